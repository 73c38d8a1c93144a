// Moduli 11, 13, 17 in three stages. `bypass` has nothing to do with converting.
module with_reset (input clock, input reset_n, input [1:0] bypass, input [4:0] a, b, c, output reg [11:0] q);
    reg [19:0] partial, total;
    reg [4:0] late_c;

    always @(posedge clock or negedge reset_n)
        if (!reset_n) {partial, late_c, total, q} <= 0;
        else begin
            partial <= a * 221 + b * 1496;
            late_c <= c;
            total <= partial + late_c * 715;
            q <= bypass == 2 ? total % 2431 : total;
        end
endmodule

module without_reset (input clk, input [4:0] x_0, x_1, x_2, output [11:0] y);
    with_reset inner (clk, 1'b1, 2'd2, x_0, x_1, x_2, y);
endmodule
