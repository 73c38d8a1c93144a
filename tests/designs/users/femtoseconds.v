`timescale 1ns/1fs
module femtoseconds(input [1:0] x_0, input [2:0] x_1, output [3:0] y);
  assign y = x_1 == 4 ? 0 : (10 * x_0 + 6 * x_1) % 15;
endmodule
