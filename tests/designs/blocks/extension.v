// Base extension and scaling as users write them, for any three moduli and two new ones.

module scale_by_crt #(parameter [127:0] P0 = 11, P1 = 13, P2 = 17, E0 = 221, E1 = 1496, E2 = 715,
                      Q0 = 19, Q1 = 23, D = 13, HALF = 6) (
    input [$clog2(P0)-1:0] x_0, input [$clog2(P1)-1:0] x_1, input [$clog2(P2)-1:0] x_2,
    output [$clog2(Q0)-1:0] z_0, output [$clog2(Q1)-1:0] z_1
);
wire [127:0] value = (x_0 * E0 + x_1 * E1 + x_2 * E2) % (P0 * P1 * P2);
wire [127:0] scaled = (value + HALF) / D;
assign z_0 = scaled % Q0;
assign z_1 = scaled % Q1;
endmodule

module digits_of #(parameter [127:0] P0 = 11, P1 = 13, P2 = 17, I01 = 6, I02 = 14, I12 = 4) (
    input [$clog2(P0)-1:0] a, input [$clog2(P1)-1:0] b, input [$clog2(P2)-1:0] c,
    output [$clog2(P1)-1:0] middle, output [$clog2(P2)-1:0] top
);
wire [$clog2(P2)-1:0] rest = (c + P0 * P2 - a) * I02 % P2;
assign middle = (b + P0 * P1 - a) * I01 % P1;
assign top = (rest + P1 * P2 - middle) * I12 % P2;
endmodule

module extend_by_digits #(parameter [127:0] P0 = 11, P1 = 13, P2 = 17, I01 = 6, I02 = 14, I12 = 4,
                          Q0 = 19, Q1 = 23) (
    input [$clog2(P0)-1:0] x_0, input [$clog2(P1)-1:0] x_1, input [$clog2(P2)-1:0] x_2,
    output [$clog2(Q0)-1:0] z_0, output [$clog2(Q1)-1:0] z_1
);
wire [$clog2(P1)-1:0] middle;
wire [$clog2(P2)-1:0] top;
digits_of #(P0, P1, P2, I01, I02, I12) digits (x_0, x_1, x_2, middle, top);
assign z_0 = (x_0 + middle * (P0 % Q0) + top * (P0 * P1 % Q0)) % Q0;
assign z_1 = (x_0 + middle * (P0 % Q1) + top * (P0 * P1 % Q1)) % Q1;
endmodule

module sign_by_digits #(parameter [127:0] P0 = 11, P1 = 13, P2 = 17, I01 = 6, I02 = 14, I12 = 4) (
    input [$clog2(P0)-1:0] x_0, input [$clog2(P1)-1:0] x_1, input [$clog2(P2)-1:0] x_2,
    output is_neg
);
wire [$clog2(P1)-1:0] middle;
wire [$clog2(P2)-1:0] top;
digits_of #(P0, P1, P2, I01, I02, I12) digits (x_0, x_1, x_2, middle, top);
assign is_neg = top > P2 / 2 || top == P2 / 2 && (middle > P1 / 2 || middle == P1 / 2 && x_0 > P0 / 2);
endmodule

module sign_by_crt #(parameter [127:0] P0 = 11, P1 = 13, P2 = 17, E0 = 221, E1 = 1496, E2 = 715) (
    input [$clog2(P0)-1:0] x_0, input [$clog2(P1)-1:0] x_1, input [$clog2(P2)-1:0] x_2,
    output negative
);
localparam [127:0] M = P0 * P1 * P2;
assign negative = (x_0 * E0 + x_1 * E1 + x_2 * E2) % M >= (M + 1) / 2;
endmodule

module extend_fast #(parameter [127:0] P0 = 11, P1 = 13, P2 = 17, V0 = 1, V1 = 8, V2 = 5, Q0 = 19, Q1 = 23) (
    input [$clog2(P0)-1:0] x_0, input [$clog2(P1)-1:0] x_1, input [$clog2(P2)-1:0] x_2,
    output [$clog2(Q0)-1:0] z_0, output [$clog2(Q1)-1:0] z_1
);
wire [127:0] a = x_0 * V0 % P0, b = x_1 * V1 % P1, c = x_2 * V2 % P2;
assign z_0 = (a * (P1 * P2 % Q0) + b * (P0 * P2 % Q0) + c * (P0 * P1 % Q0)) % Q0;
assign z_1 = (a * (P1 * P2 % Q1) + b * (P0 * P2 % Q1) + c * (P0 * P1 % Q1)) % Q1;
endmodule

// Divides by P0 and rounds, into the two other moduli.
module rescale #(parameter [127:0] P0 = 11, P1 = 13, P2 = 17, I01 = 6, I02 = 14) (
    input [$clog2(P0)-1:0] x_0, input [$clog2(P1)-1:0] x_1, input [$clog2(P2)-1:0] x_2,
    output [$clog2(P1)-1:0] z_0, output [$clog2(P2)-1:0] z_1
);
wire [$clog2(P0)-1:0] rest = (x_0 + P0 / 2) % P0;
assign z_0 = (x_1 + P0 / 2 + P0 * P1 - rest) * I01 % P1;
assign z_1 = (x_2 + P0 / 2 + P0 * P2 - rest) * I02 % P2;
endmodule

// Each F is 2^52 E / M, rounded up.
module sign_by_fractions #(parameter [51:0] F0 = 0, F1 = 0, F2 = 0) (
    input [11:0] x_0, x_1, x_2, output below_zero
);
wire [51:0] fraction = x_0 * F0 + x_1 * F1 + x_2 * F2;
assign below_zero = fraction[51];
endmodule

// Each R is 2^52 / P, rounded up.
module extend_by_wraps #(parameter [63:0] P0 = 3, P1 = 5, P2 = 7, V0 = 0, V1 = 0, V2 = 0, R0 = 0, R1 = 0, R2 = 0,
                         Q0 = 11) (
    input [11:0] x_0, x_1, x_2, output [11:0] z_0
);
wire [11:0] a = x_0 * V0 % P0, b = x_1 * V1 % P1, c = x_2 * V2 % P2;
wire [1:0] wraps = a * R0 + b * R1 + c * R2 >> 52;
assign z_0 = (a * (P1 * P2 % Q0) + b * (P0 * P2 % Q0) + c * (P0 * P1 % Q0) + wraps * (Q0 - P0 * P1 * P2 % Q0)) % Q0;
endmodule
