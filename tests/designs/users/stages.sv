module stages(input clk, rst, iv, ordy, output ir, output logic ov,
              input struct packed {logic [1:0] p; logic [2:0] q;} r, output logic [3:0] y);
  assign ir = ordy || !ov;
  always @(posedge clk) begin
    if (ir) {ov, y} <= {iv, 4'((10 * r[4:3] + 6 * r[2:0]) % 15)};
    if (rst) ov <= 0;
  end
endmodule
