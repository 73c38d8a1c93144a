"""Each operator in the ways that people write it. One call in a design can be made to plant its fault."""

from collections.abc import Sequence
from random import Random

from .module import Module, Net, number, placeholders

ADDERS = ("plus", "carry_save", "carry_select", "ripple", "kogge_stone")
REDUCERS = ("percent", "divide", "restoring", "barrett", "short_barrett", "folding", "tables")
CORRECTIONS = ("loop", "nested", "halving", "borrow", "count", "mask", "signed", "halves")
TABLES = ("case", "initial", "file")

_RIPPLE = """module full_adder(input a, b, c, output s, k);
  wire p, g, t;
  xor (p, a, b); xor (s, p, c); and (g, a, b); and (t, p, c); or (k, g, t);
endmodule
module ripple #(parameter W = 1, STUCK = -1) (input [W-1:0] a, b, output [W:0] s);
  wire [W:0] c, k;
  assign c[0] = 0, s[W] = c[W];
  for (genvar i = 0; i < W; i = i + 1) begin: column
    full_adder f(a[i], b[i], c[i], s[i], k[i]);
    assign c[i+1] = i == STUCK ? a[i] & b[i] : k[i];
  end
endmodule"""
_KOGGE_STONE = """module kogge_stone #(parameter W = 1, L = 1) (input [W-1:0] a, b, output [W:0] s);
  reg [W-1:0] g, p; integer level;
  always @* begin
    g = a & b; p = a ^ b;
    for (level = 0; level < L; level = level + 1) begin
      g = g | p & (g << (1 << level));
      p = p & (p << (1 << level));
    end
  end
  assign s = {g, 1'b0} ^ (a ^ b);
endmodule"""


class Operators:
    def __init__(self, module: Module, rng: Random, fault: int | None = None) -> None:
        self.module, self.rng = module, rng
        self.adder, self.reducer = rng.choice(ADDERS), rng.choice(REDUCERS)
        self.correction, self.table_style = rng.choice(CORRECTIONS), rng.choice(TABLES)
        # Every place where a fault could go, in words.
        self.places: list[str] = []
        self._fault = fault

    def faulty(self, fault: str) -> bool:
        self.places.append(fault)
        return len(self.places) - 1 == self._fault

    def times(self, net: Net, factor: int) -> Net:
        most = net.most * factor
        return self.module.wire(most, f"{{0}} * {number(factor, most.bit_length())}", net)

    def total(self, nets: Sequence[Net], style: str | None = None) -> Net:
        module, most, style = self.module, sum(net.most for net in nets), style or self.adder
        if len(nets) == 1:
            return nets[0]
        if style == "plus":
            # Only where few sums need the top bit.
            is_rare = len(nets) > 2 and most < 1.3 * 2 ** (most.bit_length() - 1)
            narrow = is_rare and self.faulty("a sum one bit too narrow")
            return module.wire(most, "{0}", module.wire(most >> narrow, placeholders(nets), *nets))
        rows = list(nets)
        while len(rows) > 2:
            a, b, c, *rest = rows
            width = min((a.most + b.most + c.most).bit_length(), most.bit_length())
            if style == "carry_save":
                saved = module.wire(2**width - 1, "{0} ^ {1} ^ {2}", a, b, c)
                most_carried = 2 ** min(width + 1, most.bit_length()) - 1
                carries = module.wire(most_carried, "({0} & {1} | {0} & {2} | {1} & {2}) << 1", a, b, c)
                rows = [*rest, saved, carries]
            else:
                pair = self._added(a, b, style if len(rows) == len(nets) else "operator", a.most + b.most)
                rows = [c, *rest, pair]
        return self._added(rows[0], rows[1], style if len(nets) == 2 else "operator", most)

    def corrected(self, net: Net, modulus: int) -> Net:
        """Of a number that is a few times the modulus at most."""
        module, count, size = self.module, net.most // modulus, net.width
        if not count:
            return net
        if count > 1 and self.correction in ("loop", "nested", "count"):
            multiples = [number(k * modulus, size) for k in range(1, count + 1)]
            if self.faulty("a correction one multiple short"):
                multiples.pop()
            if self.correction == "count":
                quotient = module.wire(count, " + ".join(f"({{0}} >= {m})" for m in multiples), net)
                return module.wire(modulus - 1, f"{{0}} - {{1}} * {number(modulus)}", net, quotient)
            if self.correction == "nested":
                muxes = "".join(f"{{0}} >= {m} ? {{0}} - {m} : " for m in reversed(multiples))
                return module.wire(modulus - 1, muxes + "{0}", net)
            rest = module.declared(net.most, "reg")
            steps = " ".join(f"if ({{0}} >= {m}) {{1}} = {{0}} - {m};" for m in multiples)
            module.line(f"always @* begin {{1}} = {{0}}; {steps} end", net, rest)
            return module.wire(modulus - 1, "{0}", rest)
        for shift in reversed(range(count.bit_length())):
            net = self._less(net, modulus << shift)
        return net

    def reduced(self, net: Net, modulus: int) -> Net:
        module, size, own = self.module, net.width, modulus.bit_length()
        if net.most < 4 * modulus:
            return self.corrected(net, modulus)
        if self.reducer == "percent" or modulus.bit_count() == 1:
            return module.wire(modulus - 1, f"{{0}} % {number(modulus)}", net)
        if self.reducer == "divide":
            return module.wire(modulus - 1, f"{{0}} - {{0}} / {number(modulus)} * {number(modulus)}", net)
        if self.reducer == "restoring":
            rest, step = module.declared(2 * modulus - 1, "reg"), self.rng.randrange(size - own)
            test = (
                f"i == {step} ? {{1}} > P : {{1}} >= P" if self.faulty("> for >= in one step") else "{1} >= P"
            )
            loop = f"integer i; {{1}} = 0; for (i = {size - 1}; i >= 0; i = i - 1)"
            turn = f"{{1}} = {{{{{{1}}[{own - 1}:0], {{0}}[i]}}}}; if ({test}) {{1}} = {{1}} - P;"
            text = f"always @* begin: reduce_{rest.name} {loop} begin {turn} end end"
            module.line(text.replace("P", number(modulus)), net, rest)
            return module.wire(modulus - 1, "{0}", rest)
        if self.reducer in ("barrett", "short_barrett"):
            cut, spare = (own - 1, 2) if self.reducer == "short_barrett" else (0, 1)
            shift = size - 2 * self.faulty("Barrett's constant is too short")
            product = self.times(module.wire(net.most >> cut, f"{{0}} >> {cut}", net), 2**shift // modulus)
            quotient = module.wire(net.most // modulus, f"{{0}} >> {shift - cut}", product)
            most = (spare + 1) * modulus - 1
            low = min(most.bit_length(), size)
            rest = module.wire(
                most,
                f"{{0}}[{low - 1}:0] - {{1}}[{min(low, quotient.width) - 1}:0] * {number(modulus)}",
                net,
                quotient,
            )
            return self.corrected(rest, modulus)
        step = self.rng.choice((4, 6, 8))
        starts = range(own, size, step if self.reducer == "tables" else own)
        if self.reducer == "tables" and len(starts) <= 48:
            chunks = [self._slice(net, start, step) for start in starts]
            terms = [
                self.table(chunk, [(k << start) % modulus for k in range(chunk.most + 1)])
                for chunk, start in zip(chunks, starts, strict=True)
            ]
            return self.corrected(self.total([self._slice(net, 0, own), *terms]), modulus)
        while net.most >= 8 * modulus:
            starts = range(own, net.width, own)
            most = (
                2**own
                - 1
                + sum(min(net.most >> start, 2**own - 1) * (2**start % modulus) for start in starts)
            )
            if most >= net.most * 3 // 4:
                break
            terms = [self.times(self._slice(net, start, own), 2**start % modulus) for start in starts]
            net = self.total([self._slice(net, 0, own), *terms], "plus")
        return self.corrected(net, modulus)

    def product(self, net: Net, factor: int, modulus: int) -> Net:
        """Modulo the modulus, by a table, Montgomery's method or a reduction."""
        module, size = self.module, max(net.width, modulus.bit_length())
        if net.width <= 9 and self.reducer == "tables":
            return self.table(net, [k * factor % modulus for k in range(net.most + 1)])
        if self.reducer != "folding" or not modulus & 1:
            return self.reduced(self.times(net, factor), modulus)
        wide = self.times(net, (factor << size) % modulus)
        multiplier = module.wire(2**size - 1, f"{{0}} * {number(-pow(modulus, -1, 2**size) % 2**size)}", wide)
        exact = self.total([wide, self.times(multiplier, modulus)], "plus")
        return self.corrected(module.wire(exact.most >> size, f"{{0}} >> {size}", exact), modulus)

    def difference(self, a: Net, b: Net, modulus: int) -> Net:
        if b.most >= modulus and (b.most >= 2 * modulus or not self.faulty("a digit is not reduced first")):
            b = self.reduced(b, modulus)
        text = f"{{0}} >= {{1}} ? {{0}} - {{1}} : {{0}} + {number(modulus)} - {{1}}"
        if self.faulty("> for >= in a subtractor"):
            text = text.replace(">=", ">")
        return self.module.wire(modulus - 1, text, a, b)

    def table(self, address: Net, rows: Sequence[int]) -> Net:
        module, entries, most = self.module, list(rows), max(rows)
        row, bit = self.rng.randrange(len(rows)), self.rng.randrange(max(most.bit_length(), 1))
        entries[row] ^= self.faulty("one wrong row of a table") << bit
        if self.table_style == "case":
            out = module.declared(most, "reg")
            arms = " ".join(f"{key}: {{1}} = {number(entry)};" for key, entry in enumerate(entries))
            module.line(f"always @* case ({{0}}) {arms} default: {{1}} = 'bx; endcase", address, out)
            return out
        out = module.declared(most)
        module.line(f"reg [{out.width - 1}:0] rom_{out.name} [0:{len(rows) - 1}];")
        if self.table_style == "file":
            module.files[f"{out.name}.hex"] = "".join(f"{entry:x}\n" for entry in entries)
            module.line(f'initial $readmemh("{out.name}.hex", rom_{out.name});')
        else:
            steps = (f"rom_{out.name}[{key}] = {number(entry)};" for key, entry in enumerate(entries))
            module.line(f"initial begin {' '.join(steps)} end")
        module.line(f"assign {out.name} = rom_{out.name}[{{0}}];", address)
        return out

    def _slice(self, net: Net, start: int, size: int) -> Net:
        return self.module.wire(min(net.most >> start, 2**size - 1), f"{{0}} >> {start}", net)

    def _less(self, net: Net, modulus: int) -> Net:
        """One conditional subtraction."""
        module, size, m = self.module, net.width, number(modulus, net.width)
        if self.correction in ("borrow", "signed"):
            less = module.wire(
                2 ** (size + 1) - 1, f"{{0}} - {number(modulus + self.faulty('a modulus off by one'))}", net
            )
            if self.correction == "borrow":
                return module.wire(modulus - 1, f"{{1}}[{size}] ? {{0}} : {{1}}", net, less)
            return module.wire(modulus - 1, f"$signed({{0}}) < 0 ? {{0}} + {m} : {{0}}", less)
        order = ">" if self.faulty("> for >= in a correction") else ">="
        test, half = f"{{0}} {order} {m}", size // 2
        if self.correction == "mask":
            return module.wire(modulus - 1, f"{{0}} - ({{{{{size}{{{{{test}}}}}}}}} & {m})", net)
        if self.correction == "halves":
            high, low = f"{{0}}[{size - 1}:{half}]", f"{{0}}[{half - 1}:0]"
            top, bottom = map(number, divmod(modulus, 2**half))
            test = f"{high} > {top} || {high} == {top} && {low} {order} {bottom}"
        return module.wire(modulus - 1, f"{test} ? {{0}} - {m} : {{0}}", net)

    def _added(self, a: Net, b: Net, style: str, most: int) -> Net:
        module, size = self.module, max(a.width, b.width)
        if size < 9 or style not in ("ripple", "kogge_stone", "carry_select"):
            return module.wire(most, "{0} + {1}", a, b)
        a, b = (module.wire(2**size - 1, "{0}", net) for net in (a, b))
        if style == "carry_select":
            block = size // 3
            low, middle = (
                module.wire(2 ** (block + 1) - 1, f"{{0}}[{s} +: {block}] + {{1}}[{s} +: {block}]", a, b)
                for s in (0, block)
            )
            passed = (
                ""
                if self.faulty("a carry does not pass through a block")
                else f" | &{{2}}[{block - 1}:0] & {{3}}[{block}]"
            )
            carry = module.wire(1, f"{{2}}[{block}]{passed}", a, b, middle, low)
            high = module.wire(
                2 ** (size - 2 * block + 1) - 1,
                f"{{0}}[{size - 1}:{2 * block}] + {{1}}[{size - 1}:{2 * block}] + {{2}}",
                a,
                b,
                carry,
            )
            middle = module.wire(2**block - 1, f"{{0}} + {{1}}[{block}]", middle, low)
            return module.wire(most, f"{{{{{{0}}, {{1}}, {{2}}[{block - 1}:0]}}}}", high, middle, low)
        out, levels = module.declared(2 ** (size + 1) - 1), (size - 1).bit_length()
        if style == "ripple":
            column = self.rng.randrange(size)
            setting = column if self.faulty("a full adder drops the carry that it should pass on") else -1
        else:
            setting = levels - self.faulty("a prefix adder lacks its last level")
        name = module.part(style, _RIPPLE if style == "ripple" else _KOGGE_STONE)
        module.line(f"{name} #({size}, {setting}) add_{out.name}({{0}}, {{1}}, {out.name});", a, b)
        return module.wire(most, "{0}", out)
