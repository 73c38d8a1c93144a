module complains #(parameter HOW = "") (input [1:0] x_0, input [2:0] x_1, output logic [3:0] y);
  assign y = (10 * x_0 + 6 * x_1) % 15;
  // These two are no complaints: the first sees X before the bench drives anything.
  always_comb assert (x_0 < 3);
  initial $display("ERROR: a.v:3: only words");

  initial if (HOW == "at once") $error("bad parameter");
  always @(y) if (y == 11) begin
    if (HOW == "error") $error("got %0d", y);
    if (HOW == "assert") assert (y != 11);
    if (HOW == "fatal") $fatal(1, "got %0d", y);
    if (HOW == "stop") $stop;
    if (HOW == "finish") $finish;
  end
endmodule
