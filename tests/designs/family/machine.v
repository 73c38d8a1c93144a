// A state machine of LATENCY cycles. Its done is a "pulse", a "level" until the next start, high whenever
// it is "idle", or the acknowledge of a start that is "held".
`include "common.vh"

module machine #(parameter LATENCY = 1, PHASE = 0, parameter [8*40:1] DONE = "pulse", FAULT = "") (
    input clk, `RESET, start,
    input [2:0] a, input [3:0] b,
    output done, output reg [5:0] y
);
    reg finished = 0, dirty = 0;
    reg [2:0] echo = 0;
    integer left = 0, released = 0;

    wire begins = start && left == 0 && !(DONE == "held" && finished);
    wire last = left == 1 && !(FAULT == "hangs" && a == 5 && b == 6);

    assign done = DONE == "idle" ? left == 0 : finished || FAULT == "done twice" && echo[1];

    `CLOCKED begin
        echo <= {echo, finished};
        released <= start ? 0 : released + 1;
        if (DONE == "pulse" || begins || DONE == "held" && released >= PHASE && !start) finished <= 0;
        if (begins) left <= LATENCY;
        if (left > 1 || last) left <= left - 1;
        if (last) finished <= 1;
        if (FAULT == "done early" ? finished && !start : last) y <= `CONVERTED(a, b) ^ dirty;
        if (DONE == "held" && !start) left <= 0;
        if (`IN_RESET) begin
            {left, echo} <= 0;
            if (FAULT != "a result survives") finished <= 0;
            if (FAULT == "a phase survives" && left == PHASE + 1) left <= left;
            if (FAULT == "a phase leaves dirt" && left == PHASE + 1) dirty <= 1;
        end
    end
endmodule
