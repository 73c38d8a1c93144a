// For the moduli 3, 5, 7 with the redundant 8, 11. It tries every value in the range.
module voter (
    input [1:0] x_0, input [2:0] x_1, input [2:0] x_2, input [2:0] x_3, input [3:0] x_4,
    output reg [6:0] value, output reg ok, output reg fatal
);
integer v;
reg [2:0] wrong;
always @* begin
    value = 7'd99;
    ok = 0;
    fatal = 1;
    for (v = 0; v < 105; v = v + 1) begin
        wrong = (x_0 != v % 3) + (x_1 != v % 5) + (x_2 != v % 7) + (x_3 != v % 8) + (x_4 != v % 11);
        if (wrong == 0) ok = 1;
        if (wrong <= 1) begin
            value = v;
            fatal = 0;
        end
    end
end
endmodule

// For 3, 5, 7 with the redundant 8.
module detector (
    input clk, input [1:0] x_0, input [2:0] x_1, input [2:0] x_2, input [2:0] x_3,
    output reg [6:0] y, output reg err
);
wire [6:0] value = (70 * x_0 + 21 * x_1 + 15 * x_2) % 105;
always @(posedge clk) begin
    y <= value;
    err <= x_0 > 2 || x_1 > 4 || x_2 > 6 || value[2:0] != x_3;
end
endmodule
