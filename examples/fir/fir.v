`timescale 1ns/1ps

// A signed FIR filter on AXI4-Stream: into residues, a channel for each modulus, and back to binary.
module fir #(
    parameter integer CHANNELS = 2,
    // Moduli of 16 bits each, the first lowest. None is above 256, so each residue has one byte.
    parameter [16*CHANNELS-1:0] MODULI = {16'd8, 16'd7},
    parameter integer LENGTH = 1,
    parameter [16*LENGTH-1:0] TAPS = 1,
    parameter integer RESULT_BYTES = 1,
    // 2 if the last channels are redundant, and the reverse converter corrects.
    parameter integer FLAGS = 1
) (
    input wire clk,
    input wire rst,
    input wire [7:0] s_axis_tdata,
    input wire s_axis_tvalid,
    output wire s_axis_tready,
    output wire [8*RESULT_BYTES-1:0] m_axis_tdata,
    output wire m_axis_tvalid,
    input wire m_axis_tready,
    output wire [FLAGS-1:0] m_axis_tuser
);
    wire [8*CHANNELS-1:0] sample, filtered;
    wire sample_valid, filtered_ready;
    reg filtered_valid;
    // Only the bench sets these. Each inverts a bit on its way from a channel to the reverse converter.
    reg [8*CHANNELS-1:0] upsets = 0;
    // The channels are one register stage, which takes a sample when it is empty or being emptied.
    wire sample_ready = filtered_ready || !filtered_valid;

    to_residues forward (
        .clk(clk), .rst(rst),
        .s_axis_tdata(s_axis_tdata), .s_axis_tvalid(s_axis_tvalid), .s_axis_tready(s_axis_tready),
        .s_axis_tlast(1'b0),
        .m_axis_tdata(sample), .m_axis_tvalid(sample_valid), .m_axis_tready(sample_ready),
        .m_axis_tlast(), .m_axis_tuser()
    );

    genvar i;
    for (i = 0; i < CHANNELS; i = i + 1) begin : modulo
        localparam integer P = MODULI[16*i +: 16];
        wire [$clog2(P)-1:0] residue;
        channel #(.P(P), .LENGTH(LENGTH), .TAPS(TAPS)) filter (
            .clk(clk), .rst(rst), .step(sample_valid && sample_ready), .x(sample[8*i +: $clog2(P)]), .y(residue)
        );
        wire [$clog2(P)-1:0] arrived = residue ^ upsets[8*i +: $clog2(P)];
        assign filtered[8*i +: 8] = arrived;
    end

    always @(posedge clk)
        if (rst) filtered_valid <= 1'b0;
        else if (sample_ready) filtered_valid <= sample_valid;

    to_binary reverse (
        .clk(clk), .rst(rst),
        .s_axis_tdata(filtered), .s_axis_tvalid(filtered_valid), .s_axis_tready(filtered_ready),
        .s_axis_tlast(1'b0),
        .m_axis_tdata(m_axis_tdata), .m_axis_tvalid(m_axis_tvalid), .m_axis_tready(m_axis_tready),
        .m_axis_tlast(), .m_axis_tuser(m_axis_tuser)
    );
endmodule
