module sensitivity(input [1:0] x_0, input [2:0] x_1, output reg [3:0] y);
  always @(x_0) y = (10 * x_0 + 6 * x_1) % 15;
endmodule
