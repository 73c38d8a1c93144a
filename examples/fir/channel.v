`timescale 1ns/1ps

// The filter modulo P, in transposed form. No carry passes between one channel and another.
module channel #(
    parameter integer P = 7,
    parameter integer LENGTH = 1,
    // Signed taps of 16 bits each, the first lowest.
    parameter [16*LENGTH-1:0] TAPS = 1,
    parameter integer BITS = $clog2(P)
) (
    input wire clk,
    input wire rst,
    input wire step,
    input wire [BITS-1:0] x,
    output wire [BITS-1:0] y
);
    wire [BITS-1:0] partial [0:LENGTH];
    assign partial[LENGTH] = 0;
    assign y = partial[0];

    genvar k;
    for (k = 0; k < LENGTH; k = k + 1) begin : tap
        localparam integer WEIGHT = ($signed(TAPS[16*k +: 16]) % P + P) % P;
        // A function of x alone, so synthesis can make it one small table.
        wire [BITS-1:0] product = x * WEIGHT % P;
        wire [BITS:0] sum = product + partial[k+1];
        reg [BITS-1:0] held;
        always @(posedge clk)
            if (rst) held <= 0;
            else if (step) held <= sum >= P ? sum - P : sum;
        assign partial[k] = held;
    end
endmodule
