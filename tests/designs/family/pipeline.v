// A pipeline with an enable, whose valid flags may be used or ignored. Without stages it is combinational.
`include "common.vh"

module pipeline #(parameter LATENCY = 1, PHASE = 0, parameter [8*40:1] FAULT = "") (
    input clk, `RESET, enable, valid_in,
    input [2:0] a, input [3:0] b,
    output valid_out, output [5:0] y
);
    localparam STAGES = LATENCY + (FAULT == "one late");

    wire [5:0] stages [0:STAGES];
    wire [STAGES:0] valid;

    assign stages[0] = `CONVERTED(a, b);
    assign {valid[0], valid_out, y} = {valid_in, valid[STAGES], stages[STAGES]};
    always @(posedge clk) if (FAULT == "asserts") assert (a !== 5 || b !== 6) else $error("not 5 and 6");

    for (genvar i = 0; i < STAGES; i = i + 1) begin : stage
        reg [5:0] data;
        reg flag = 0;

        assign {valid[i+1], stages[i+1]} = {flag, data};
        always @(posedge clk) if (enable || FAULT == "ignores enable" && i == PHASE) data <= stages[i];
        `CLOCKED
            if (`IN_RESET) flag <= FAULT == "a stage survives" && i == PHASE && flag
                || FAULT == "input beats reset" && i == 0 && valid_in
                || FAULT == "reset needs enable" && !enable && flag;
            else if (enable) flag <= valid[i] && !(FAULT == "needs a gap" && i == PHASE && flag);
    end
endmodule
