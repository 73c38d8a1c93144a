// Moduli 11, 13, 17 on AXI4-Stream, with neither tlast nor tuser.
module stream #(parameter FAULT = 0) (
    input aclk, aresetn,
    input [23:0] s_axis_tdata,
    input s_axis_tvalid,
    output s_axis_tready,
    output reg [15:0] m_axis_tdata,
    output reg m_axis_tvalid,
    input m_axis_tready
);
    assign s_axis_tready = FAULT == 1 || m_axis_tready || !m_axis_tvalid;
    always @(posedge aclk) begin
        if (s_axis_tready) begin
            m_axis_tdata <= (s_axis_tdata[7:0] * 221 + s_axis_tdata[15:8] * 1496 + s_axis_tdata[23:16] * 715) % 2431;
            m_axis_tvalid <= s_axis_tvalid;
        end
        if (!aresetn) m_axis_tvalid <= 0;
    end
endmodule
