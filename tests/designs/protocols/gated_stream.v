// A stream for 7 and 9 with a clock enable. With GATES, its ready (bit 0) and its valid (bit 1) are low
// while the enable is. With DRAINS, a result leaves even then.
module gated_stream #(parameter GATES = 0, DRAINS = 0, FAULT = 0) (
    input clk, rst, ce,
    input [15:0] s_axis_tdata, input s_axis_tvalid, output s_axis_tready,
    output reg [7:0] m_axis_tdata, output m_axis_tvalid, input m_axis_tready
);
    reg [1:0] full; reg [8:0] sum;
    wire moves = !full[1] || m_axis_tready;
    assign s_axis_tready = moves && (ce || !GATES[0]), m_axis_tvalid = full[1] && (ce || !GATES[1]);
    always @(posedge clk) begin
        if (moves && ce) {full, m_axis_tdata} <= {full[0], s_axis_tvalid, 8'(sum % 63)};
        if (moves && (ce || FAULT == 1)) sum <= 36 * s_axis_tdata[2:0] + 28 * s_axis_tdata[11:8];
        if (!ce && m_axis_tready && DRAINS) full[1] <= 0;
        if (!ce && m_axis_tready && FAULT == 2 && &full) full[0] <= 0;
        if (rst) full <= 0;
    end
endmodule
