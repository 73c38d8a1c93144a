// It stays in reset for five more cycles.
module slow_reset(input clk, rst, go, output reg busy, input [1:0] x_0, input [2:0] x_1, output reg [3:0] y);
  reg [4:0] late;
  always @(posedge clk) begin
    late <= {late[3:0], rst};
    busy <= go;
    if (busy) y <= (10 * x_0 + 6 * x_1) % 15;
    if (rst || late) busy <= 0;
  end
endmodule
