entity Weigh is
    generic (Weight : natural);
    port (reg : in natural range 0 to 7; wire : out natural range 0 to 1023);
end entity;

architecture Product of Weigh is
begin
    wire <= reg * Weight;
end architecture;
