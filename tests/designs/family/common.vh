// Moduli 7 and 9. RESET is the port's name; ACTIVE_LOW and ASYNCHRONOUS choose its style.
`define CONVERTED(a, b) ((36 * a + 28 * b) % 63 ^ (FAULT == "one value" && a == 5 && b == 6))
`ifdef ACTIVE_LOW
    `define IN_RESET (!`RESET)
    `define RESET_EDGE negedge `RESET
`else
    `define IN_RESET (`RESET)
    `define RESET_EDGE posedge `RESET
`endif
`ifdef ASYNCHRONOUS
    `define CLOCKED always @(posedge clk or `RESET_EDGE)
`else
    `define CLOCKED always @(posedge clk)
`endif
