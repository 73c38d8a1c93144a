-- A converter for {16, 17} that is right only while each operator's logic gives what plain integers do.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity operators is
    port (x_0 : in unsigned(3 downto 0); x_1 : in unsigned(4 downto 0); y : out unsigned(31 downto 0));
end;

architecture rtl of operators is
    type table is array (0 to 255) of integer range -256 to 255;
    type operator is (modulo, remainder, quotient, product, shift, least, size, below, rotate, choice);

    function worked_out(op : operator) return table is
        variable rows : table;
        variable a, b, k, v : integer;
    begin
        for i in rows'range loop
            a := (i / 16 + 8) mod 16 - 8;
            b := (i + 8) mod 16 - 8;
            k := i mod 4;
            if b = 0 then b := 3; end if;
            case op is
                when modulo => v := a mod b;
                when remainder => v := a rem b;
                when quotient => v := a / b;
                when product => v := a * b;
                when shift => v := (a - a mod 2 ** k) / 2 ** k;
                when least => if a < b then v := a; else v := b; end if;
                when size => v := abs a;
                when below => v := boolean'pos(a <= b);
                when rotate => v := (i / 16 * 2 ** k) mod 16 + i / 16 / 2 ** (4 - k);
                when choice => if k = 0 then v := a; elsif k = 2 then v := -b; else v := -100; end if;
            end case;
            rows(i) := v;
        end loop;
        return rows;
    end;

    type square is array (0 to 3, 0 to 5) of natural range 0 to 15;
    constant products : square := ((others => 0), (0, 1, 2, 3, 4, 5), (0, 2, 4, 6, 8, 10), (0, 3, 6, 9, 12, 15));
    type fives is array (4 downto 0) of natural range 0 to 7;
    type nested is array (2 downto 0) of fives;
    constant sums : nested := ((6, 5, 4, 3, 2), (5, 4, 3, 2, 1), (4, 3, 2, 1, 0));
    constant wide : unsigned(69 downto 0) := "11" & x"0123456789abcdef1";
    signal a, b : signed(7 downto 0) := x"01";
    signal k : natural range 0 to 3;
    signal row : natural range 0 to 255;
    signal wrong : unsigned(22 downto 0) := (others => '0');
begin
    a <= resize(signed(x_0), 8);
    b <= x"03" when x_1(3 downto 0) = 0 else resize(signed(x_1(3 downto 0)), 8);
    k <= to_integer(x_1(1 downto 0));
    row <= to_integer(x_0 & x_1(3 downto 0));

    each : for op in operator generate
        constant rows : table := worked_out(op);
        signal got : signed(7 downto 0);
    begin
        process (all) begin
            case op is
                when modulo => got <= a mod b;
                when remainder => got <= a rem b;
                when quotient => got <= a / b;
                when product => got <= resize(a * b, 8);
                when shift => got <= shift_right(a, k);
                when least => got <= minimum(a, b);
                when size => got <= abs a;
                when below => got <= x"01" when a <= b else x"00";
                when rotate => got <= signed(x"0" & rotate_left(x_0, k));
                when choice =>
                    case k is
                        when 0 => got <= a;
                        when 2 => got <= -b;
                        when others => got <= to_signed(-100, 8);
                    end case;
            end case;
        end process;
        wrong(operator'pos(op)) <= '0' when to_integer(got) = rows(row) else '1';
    end generate;

    wrong(10) <= '0' when shift_right(wide + x_0, 64) = 48 else '1';
    wrong(11) <= '0' when to_integer(a) mod 7 = (to_integer(a) + 14) rem 7 else '1';
    wrong(12) <= (xor x_0) xor x_0(0) xor x_0(1) xor x_0(2) xor x_0(3);
    wrong(13) <= '0' when products(k, row mod 6) = k * (row mod 6) else '1';
    wrong(14) <= '0' when sums(row mod 3)(row mod 5) = row mod 3 + row mod 5 else '1';
    wrong(22 downto 15) <= (others => '0');
    y <= wrong & to_unsigned((17 * to_integer(x_0) + 256 * to_integer(x_1)) mod 272, 9);
end;
