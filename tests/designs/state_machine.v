// Moduli 11, 13, 17, by repeated subtraction. `ready` is a pulse, or with STICKY a level.
module state_machine #(parameter STICKY = 0, parameter FAULT = 0) (
    input clk, rst, go,
    input [4:0] x_0, x_1, x_2,
    output reg ready,
    output [11:0] y
);
    reg [15:0] total;
    reg busy;

    assign y = total;
    always @(posedge clk) begin
        if (!STICKY) ready <= 0;
        if (rst) {busy, ready} <= 0;
        else if (go) {total, busy, ready} <= {16'd221 * x_0 + 16'd1496 * x_1 + 16'd715 * x_2, 2'b10};
        else if (busy && total >= 2431) total <= total - 2431;
        else if (busy && !(FAULT == 1 && x_1 == 12)) {busy, ready} <= 2'b01;
        while (FAULT == 2 && x_1 == 12) busy = busy;
    end
endmodule
