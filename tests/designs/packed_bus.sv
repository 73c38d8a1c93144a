// Moduli 11, 13, 17 in the slices of one bus, with a signed result.
`include "range.svh"

module packed_bus #(parameter int WIDTH = 8, parameter int FAULT = 0) (
    input logic [24:1] rns,
    output logic signed [WIDTH-1:0] number
);
    int total;

    assign total = (rns[8:1] * 221 + rns[16:9] * 1496 + rns[24:17] * 715) % `RANGE;
`ifdef CENTRED
    assign number = FAULT == 1 && total == `RANGE - 1 ? 0 : total > `RANGE / 2 ? total - `RANGE : total;
`else
    assign number = total;
`endif
endmodule
