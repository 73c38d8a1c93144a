// Its valid flags are X until the pipeline has run dry.
module no_reset(input clk, input iv, output ov, input [1:0] x_0, input [2:0] x_1, output [3:0] y);
  reg [19:0] flags;
  reg [79:0] data;
  wire [3:0] value = (10 * x_0 + 6 * x_1) % 15;
  always @(posedge clk) {flags, data} <= {flags[18:0], iv, data[75:0], value};
  assign {ov, y} = {flags[19], data[79:76]};
endmodule
