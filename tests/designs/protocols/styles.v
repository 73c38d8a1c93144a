// A state machine for 7 and 9, in many styles. DONE is "pulse", "level", "idle" or "held". It ignores a
// start for COOL cycles after a conversion, and with LATCHES it takes its inputs with start.
module styles #(parameter LATENCY = 3, COOL = 0, LATCHES = 0, parameter [8*20:1] DONE = "pulse", FAULT = "") (
    input clk, rst, ce, start, input [2:0] a, input [3:0] b, output done, output reg [5:0] y
);
    reg finished, was_start;
    reg [2:0] own_a; reg [3:0] own_b;
    integer left, since;
    wire asked = FAULT == "needs an edge" ? start && !was_start && since > 2 : start;
    wire begins = asked && left == 0 && since >= COOL && !(DONE == "held" && finished);
    wire [5:0] right = LATCHES ? (36 * own_a + 28 * own_b) % 63 : (36 * a + 28 * b) % 63;
    reg spoilt;
    assign done = DONE == "idle" ? left == 0 : finished;

    always @(posedge clk) begin
        if (ce || FAULT == "done ignores ce")
            if (DONE == "pulse" || begins || DONE == "held" && !start) finished <= 0;
        if (ce) begin
            was_start <= start;
            since <= left || DONE == "held" && finished ? 0 : since + 1;
            if (begins) {left, own_a, own_b} <= {LATENCY + 32'd0, a, b};
            if (begins) spoilt <= FAULT == "wrong at gap 20" && since == 21;
            if (left) left <= left - 1;
            if (left == 1) {finished, y} <= {1'b1, right ^ spoilt};
            if (FAULT == "clears y" && !left && since == 2) y <= 0;
        end
        if (rst && (ce || FAULT != "reset needs ce")) {finished, was_start, left, since} <= {34'd0, 32'd1000};
    end
endmodule
