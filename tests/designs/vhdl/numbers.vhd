library IEEE;
use IEEE.std_logic_1164.all;

package Numbers is
    type Residue_Array is array (0 to 2) of natural range 0 to 7;
    type Weight_Array is array (0 to 2) of natural;
    type Answer is record
        Value : integer range -128 to 127;
        Valid : std_logic;
    end record;
end package;
