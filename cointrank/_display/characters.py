"""Text as LaTeX source that pdflatex sets with no package, and its width in print."""

# ruff: noqa: RUF001, RUF002

import re
import unicodedata
from functools import lru_cache

RAW = "\0"  # encloses source that the user gave as LaTeX


def _table(source: str, form: str) -> dict[str, str]:
    """Read words such as "≤leq": a character, then what `form` makes its source."""
    return {word[0]: form.replace("@", word[1:]) for word in source.split()}


_SYMBOLS = {
    **{char: "\\" + char for char in "&%$#_{}"},
    '"': r"\texttt{\char34}",
    "\N{NO-BREAK SPACE}": "~",
    **_table("‐- ‑- ‒-- –-- —--- ―--- ‘` ’' “`` ”'' ‚, „,, ʻ` ʼ' ʾ' ʿ` ´' ΄' ʹ' ⁄/ ∕/", "{@}"),
    # The Greek capitals that TeX takes from the Latin alphabet.
    **_table("ΑA ΒB ΕE ΖZ ΗH ΙI ΚK ΜM ΝN ΟO ΡP ΤT ΧX ϜF ϹC ϲc ϳj ͿJ ẞSS", "@"),
    **_table('ə"a Ə"A ǝ"a Ǝ"A', r"{\@}"),  # as Azerbaijani is written where the schwa is lacking
    **_table("ßss æae ÆAE œoe ŒOE øo ØO łl ŁL ıi ȷj §S ¶P †dag ‡ddag …dots £pounds", r"{\@}"),
    **_table(
        "þth ÞTH ðdh ÐDH đdj ĐDJ ƉDJ ŋng ŊNG «guillemotleft »guillemotright ‹guilsinglleft "
        "›guilsinglright",
        r"{\fontencoding{T1}\selectfont\@}",
    ),
    **_table(
        "\\backslash ~asciitilde ^asciicircum <less >greater |bar `asciigrave ¡exclamdown "
        "¿questiondown ©copyright ®registered ™trademark ‰perthousand ‱pertenthousand •bullet "
        "¦brokenbar №numero €euro ¢cent ¥yen ¤currency ₡colonmonetary ₤lira ₦naira ₩won ₫dong "
        "₱peso ₲guarani ฿baht ƒflorin",
        r"\text@{}",
    ),
    # Currencies that the standard fonts lack go by their codes.
    **_table(
        "₹INR ₽RUB ₺TRY ₴UAH ₪ILS ₸KZT ₿BTC ₭LAK ₮MNT ₵GHS ₼AZN ₾GEL ֏AMD ৳BDT ៛KHR ؋AFN ﷼IRR "
        "⃀KGS ₠ECU ₢Cr ₣F ₥mill ₧Pts ₯Dr ₰Pf ₳ARA ₶lt ₷Sm ₻Mk",
        "@",
    ),
    **_table("οo −- ∗* ∣| ∶: ′{}' ″{}'' ‴{}''' °^\\circ ≔{:=} ĸ\\kappa", "$@$"),
    **_table(
        "αalpha βbeta γgamma δdelta εvarepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu νnu "
        "ξxi πpi ρrho ςvarsigma σsigma τtau υupsilon φvarphi χchi ψpsi ωomega ϵepsilon ϑvartheta "
        "ϕphi ϖvarpi ϱvarrho ɛvarepsilon ɣgamma ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma "
        "ΥUpsilon ΦPhi ΨPsi ΩOmega ∆Delta ∑Sigma ∏Pi ±pm ∓mp ×times ÷div ·cdot ⋅cdot ∙bullet "
        "∘circ ¬neg ≤leq ≥geq ⩽leq ⩾geq ≦leq ≧geq ≪ll ≫gg ≈approx ∼sim ≃simeq ≅cong ≡equiv "
        "≐doteq ≍asymp ∝propto ≺prec ≻succ ∞infty ∂partial ∇nabla √surd ∫smallint ∮oint ∈in ∋ni "
        "⊂subset ⊃supset ⊆subseteq ⊇supseteq ∩cap ∪cup ∖setminus ∅emptyset ∀forall ∃exists "
        "∧wedge ∨vee ⊕oplus ⊖ominus ⊗otimes ⊘oslash ⊙odot ⊥perp ⟂perp ⊤top ⊢vdash ⊣dashv "
        "∥parallel ‖Vert ∠angle △triangle ⋆star ★star ⋄diamond ⋯cdots ⋮vdots ⟨langle ⟩rangle "
        "⌈lceil ⌉rceil ⌊lfloor ⌋rfloor →rightarrow ←leftarrow ↔leftrightarrow ↑uparrow "
        "↓downarrow ↕updownarrow ↗nearrow ↘searrow ↖nwarrow ↙swarrow ↦mapsto ⇒Rightarrow "
        "⇐Leftarrow ⇔Leftrightarrow ℓell ℏhbar ℵaleph",
        r"$\@$",
    ),
}
# Each combining mark's command on a plain letter, and as a mathematical accent, which stacks.
_ABOVE = {
    "\u0300": ("`", "grave"),
    "\u0301": ("'", "acute"),
    "\u0302": ("^", "hat"),
    "\u0303": ("~", "tilde"),
    "\u0304": ("=", "bar"),
    "\u0305": ("=", "bar"),
    "\u0306": ("u", "breve"),
    "\u0307": (".", "dot"),
    "\u0308": ('"', "ddot"),
    "\u0309": ("", "mathaccent39"),
    "\u030a": ("r", "mathring"),
    "\u030b": ("H", "mathaccent125"),
    "\u030c": ("v", "check"),
    "\u030f": ("", "mathaccent92"),
    "\u0311": ("", "hat"),
    "\u0313": ("", "mathaccent39"),
    "\u0314": ("", "mathaccent96"),
    "\u0342": ("~", "tilde"),
    "\u20d7": ("", "vec"),
}
_ELSEWHERE = {
    "\u031b": r"@\kern-.12em{'}\kern-.1em{}",
    "\u0323": r"\d{@}",
    "\u0326": r"\textcommabelow{@}",
    "\u0327": r"\c{@}",
    "\u0328": r"{\fontencoding{T1}\selectfont\k{@}}",
    "\u0331": r"\b{@}",
    "\u0335": r"\mbox{\rlap{\raisebox{.5ex}{-}}@}",
    "\u0338": r"\mbox{\rlap{\kern.15em/}@}",
    "\u0345": r"@$_\iota$",
    **_table(
        "\u0324{\\cdot\\cdot} \u0325\\circ \u032d\\wedge \u032e\\smile \u0330\\sim",
        r"$\mathop{\mbox{#}}\limits_@$",
    ),
}
_MODIFIED = re.compile(r"LATIN (SMALL|CAPITAL) LETTER (\w)(?: WITH)? .*?(STROKE|BAR|HOOK|TAIL)")
_CLUSTER = re.compile(r".[\u0300-\u036f\u20d7]*", re.DOTALL)
_ACCENTED = re.compile(r"[^\x00-\x7f\u0300-\u036f][\u0300-\u036f]*|.[\u0300-\u036f]+")


def _accented(letter: str, marks: str) -> str | None:
    out = _character(letter)
    if out is None or not all(mark in _ABOVE or mark in _ELSEWHERE for mark in marks):
        return None
    above = [mark for mark in marks if mark in _ABOVE]
    if above and letter in "ij":
        out = f"\\{letter}"
    for i, mark in enumerate(above):
        text, math = _ABOVE[mark]
        if text and not i and letter.isascii() and letter.isalpha():
            out = f"\\{text}{{{out}}}"
        else:
            inner = out[1:-1] if out[0] == "$" == out[-1] else rf"\mbox{{{out}}}"
            out = f"$\\{math}{{{inner}}}$"
    for mark in sorted(set(marks) - set(above), key=lambda mark: (mark == "\u031b", mark)):
        form = _ELSEWHERE[mark]
        out = form.replace("#" if "#" in form else "@", out)
    return out


def _compatible(char: str) -> str | None:
    """Spell a character that Unicode defines by others: ², ½, ﬁ, ℝ and the like."""
    tag, *codes = unicodedata.decomposition(char).split()
    text = "".join(chr(int(code, 16)) for code in codes)
    parts = [_character(cluster) for cluster in _CLUSTER.findall(text)]
    if None in parts:
        return None
    out = "".join(map(str, parts))
    if tag == "<fraction>":
        return r"$\frac{{{}}}{{{}}}$".format(*text.split("⁄"))
    return {"<super>": r"\textsuperscript{@}", "<sub>": r"\textsubscript{@}"}.get(tag, "@").replace(
        "@", out
    )


@lru_cache(maxsize=4096)
def _character(cluster: str) -> str | None:
    """Return the source of a character with its combining marks, or None if pdflatex has none."""
    if cluster in _SYMBOLS:
        return _SYMBOLS[cluster]
    parts = unicodedata.normalize("NFD", cluster)
    letter, marks = parts[0], parts[1:]
    if marks:
        return _accented(letter, marks)
    if letter != cluster:
        return _character(letter)
    if not letter.isprintable():
        return "" if unicodedata.category(letter) == "Cf" else " "
    if letter.isascii():
        return letter
    if unicodedata.decomposition(letter):
        return _compatible(letter)
    if match := _MODIFIED.match(unicodedata.name(letter, "")):
        base = match[2].lower() if match[1] == "SMALL" else match[2]
        return _accented(base, "\u0335" if match[3] in ("STROKE", "BAR") else "\u031b")
    return None


def _source(cluster: str) -> str:
    out = _character(cluster)
    if out is None:  # left for an engine that reads Unicode; its first character may be special
        return _SYMBOLS.get(cluster[0], cluster[0]) + cluster[1:]
    return out


def _word(word: str, room: float) -> str:
    """Escape a word, and let it break if it is wider than `room`."""
    pieces = re.findall(r"[^_/.-]*[_/.-]?", word)[:-1] if width(word) > room else [word]
    out = []
    for piece in pieces:
        sources = [_source(cluster) for cluster in _CLUSTER.findall(piece)]
        out.append((r"\allowbreak{}" if width(piece) > room else "").join(sources))
    return r"\allowbreak{}".join(out)


def _verbatim(source: str) -> str:
    """Pass the user's LaTeX, but for the letters that pdflatex would stop at."""

    def spelled(match: re.Match[str]) -> str:
        out = _source(match[0])
        return rf"\ensuremath{{{out[1:-1]}}}" if re.fullmatch(r"\$[^$]*\$", out) else out

    return _ACCENTED.sub(spelled, source)


def escape(text: str, room: float = 18) -> str:
    """Return LaTeX that prints `text` as it is. Words wider than `room` ems may break."""
    out = ""
    for i, piece in enumerate(text.split(RAW)):
        if i % 2:
            out += "{" + _verbatim(piece) + "}" if piece else ""
            continue
        piece = re.sub(r"(?<![^\s(])'(?=\S.*')", "‘", piece)
        source = " ".join(_word(word, room) for word in piece.split(" "))
        out += re.sub(r"(?<![{\\])([-',])(?=\1+(?![-',]*}))", r"\1{}", source)  # no ligatures
    # At the start of a row, these would be read as options of the line break.
    return "{}" + out if out.lstrip().startswith(("[", "*")) else out


def unprintable(source: str) -> list[str]:
    """Return the characters of finished source that pdflatex cannot set."""
    return [char for char in dict.fromkeys(source) if not char.isascii()]


# Computer Modern's widths in ems, rounded up.
_WIDTHS = {
    char: ems
    for ems, chars in {
        0.29: "il.,:;'![]|‘’",
        0.34: "fj- ",
        0.40: "rstI()",
        0.45: "cez",
        0.50: "0123456789ago$/*?{}\\",
        0.53: 'kqvxyJ"',
        0.56: "bdhnpuS",
        0.69: "EFLPZ",
        0.73: "wBCT",
        0.84: "m%#",
        0.92: "M",
        1.03: "W—…‰→←↔⇒⇐⇔∞ÆŒ",
    }.items()
    for char in chars
}


@lru_cache(maxsize=4096)
def _width(char: str) -> float:
    if char in _WIDTHS:
        return _WIDTHS[char]
    if unicodedata.combining(char):
        return 0.05
    if (plain := unicodedata.normalize("NFKD", char)) != char:
        return sum(map(_width, plain))
    if (source := _SYMBOLS.get(char, "")).isalpha():
        return sum(map(_width, source))
    if unicodedata.category(char) == "Ll":
        return 0.66
    return 0.79 if char.isascii() or (char.isalpha() and char < "\u0400") else 1.0


@lru_cache(maxsize=4096)
def width(text: str) -> float:
    """Estimate the ems that text takes on one line."""
    if RAW in text:  # a command counts as a wide letter, and an operator has space around it
        pieces = text.split(RAW)
        for i in range(1, len(pieces), 2):
            shown = re.sub(r"\\[a-zA-Z]+(?={)", "", pieces[i])
            shown = re.sub(r"[-+=]", " + ", re.sub(r"\\[a-zA-Z]+", "M", shown))
            pieces[i] = re.sub(r"[${}^_\\]", "", shown) + " "
        text = "".join(pieces)
    return sum(map(_width, text))
