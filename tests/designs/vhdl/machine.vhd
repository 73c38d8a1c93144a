-- {3, 5, 7} by counting, in VHDL-93 with the Synopsys packages. It has no reset.
library ieee;
use ieee.std_logic_1164.all;
use ieee.std_logic_arith.all;
use ieee.std_logic_unsigned.all;

entity machine is
    port (
        clock, go : in std_logic;
        bus_in : in std_logic_vector(0 to 7);
        default : buffer std_logic_vector(6 downto 0);
        ready : out bit
    );
end machine;

architecture behaviour of machine is
    type states is (idle, counting, finished);
    signal state : states;
    alias r3 : std_logic_vector(1 downto 0) is bus_in(0 to 1);
begin
    process
    begin
        wait until clock'event and clock = '1';
        case state is
            when idle =>
                if go = '1' then
                    default <= "0000" & bus_in(5 to 7);
                    state <= counting;
                end if;
            when counting =>
                assert default < 105 report "counted too far" severity error;
                if conv_integer(default) mod 3 = r3 and conv_integer(default) mod 5 = bus_in(2 to 4) then
                    state <= finished;
                else
                    default <= default + conv_std_logic_vector(7, 3);
                end if;
            when others =>
                state <= idle;
        end case;
    end process;
    ready <= '1' when state = finished else '0';
end behaviour;
