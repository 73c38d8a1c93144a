// All that the simulators could read differently, for one slow build.
`timescale 1ns/1ps
module together(input [0:7] rns, input logic [1:0][1:0] unused [3:2], output logic [3:0] y [2]);
`ifdef COCOTB_SIM
  logic [3:0] value;
  always_comb
    if (rns[0:3] > 2)
      value = 0;
    else
      value = (10 * rns[0:3] + 6 * rns[4:7]) % 15;
  assign #2 y[1] = value;
  assign y[0] = 0;
  wire [69:0] wide = {66'd0, value};
`endif
endmodule
