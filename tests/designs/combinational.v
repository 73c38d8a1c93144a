// Moduli 7, 9, 11, 13, 16, with ports in an order of their own and wider than needed.
module combinational #(parameter FAULT = 0) (
    output [31:0] value,
    input [7:0] r16, r7, r9,
    input [3:0] r11, r13
);
    wire [31:0] right = (r7 * 61776 + r9 * 32032 + r11 * 52416 + r13 * 133056 + r16 * 9009) % 144144;

    assign value =
        FAULT == 1 ? right[16:0] :
        FAULT == 2 && right == 144143 ? 0 :
        FAULT == 3 && r9 == 8 && r13 == 1 ? right + 1 :
        FAULT == 4 && r11 == 10 ? 32'bx :
        FAULT == 5 && right > 1000 ? 0 :
        right;
endmodule
