// Moduli 16, 17, 15, with an end-around adder that lets its second zero through.
module end_around (input [3:0] x_0, input [4:0] x_1, input [3:0] x_2, output [11:0] y);
    wire [7:0] a = (x_0 * 239 + x_1 * 135) % 255, b = x_2 * 136 % 255;
    wire [8:0] total = a + b;
    wire [7:0] z = total[7:0] + total[8];

    assign y = {z, x_0};
endmodule
