-- {3, 5} from a `case` and from a ROM, with an asynchronous reset.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity tables is
    port (
        clk, arst : in std_logic;
        r3 : in std_logic_vector(1 downto 0);
        r5 : in unsigned(2 downto 0);
        q : out natural
    );
end;

architecture rtl of tables is
    type rom is array (0 to 4) of unsigned(4 downto 0);
    constant sixes : rom := ("00000", "00110", "01100", "00011", "01001");
    signal tens, sum : unsigned(4 downto 0);
begin
    process (r3) begin
        case r3 is
            when "00" => tens <= "00000";
            when "01" => tens <= "01010";
            when others => tens <= "00101";
        end case;
    end process;

    process (clk, arst) begin
        if arst = '1' then
            sum <= (others => '0');
        elsif rising_edge(clk) then
            sum <= tens + sixes(to_integer(r5));
        end if;
    end process;

    process (sum) begin
        q <= to_integer(sum) mod 15;
    end process;
end;
