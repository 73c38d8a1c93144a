-- {3, 5, 7} with a signed result. Its reset is active low, which only the logic shows.
library IEEE, RNS;
use IEEE.std_logic_1164.all;
use RNS.Numbers.all;

entity Pipeline is
    generic (Count, Size : positive := 3; Weights : Weight_Array := (70, 21, 15); Centred : boolean);
    port (
        CLK, Reset, Begin_It : in std_logic;
        Input : in Residue_Array; -- One for each modulus; (in order
        Output : out Answer
    );
end entity;

architecture RTL of Pipeline is
    component WEIGH
        generic (Weight : natural);
        port (reg : in natural range 0 to 7; wire : out natural range 0 to 1023);
    end component;
    type Term_Array is array (0 to Count - 1) of natural range 0 to 1023;
    signal Terms : Term_Array;
    signal Sum : natural range 0 to 4095;
    signal Busy : std_logic;
begin
    Each : for I in Terms'range generate
        Term : weigh generic map (Weights(I)) port map (Input(I), Terms(I));
    end generate;

    process (clk) begin
        if rising_edge(clk) then
            SUM <= terms(0) + terms(1) + terms(2);
            if Centred then
                Output.Value <= (Sum + Size / 2) mod Size - Size / 2;
            else
                Output.Value <= Sum mod Size;
            end if;
            if reset = '0' then
                Busy <= '0';
                Output.Valid <= '0';
            else
                Busy <= Begin_It;
                Output.Valid <= Busy;
            end if;
        end if;
    end process;
end architecture;
