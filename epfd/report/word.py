"""Laying a report out as a Word document, with Word's own headings, captions and tables."""

import io
import re
from collections.abc import Sequence
from typing import Any

import docx
from docx.document import Document as WordDocument
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor
from docx.text.paragraph import Paragraph as WordParagraph

from epfd.report.document import Block, Document, Figure, Heading, Listing, Paragraph, Table
from epfd.words import printable

_PAGE_MM, _MARGIN_MM = (210, 297), 22
_TEXT_MM = _PAGE_MM[0] - 2 * _MARGIN_MM
_FIGURE_MM, _TALLEST_FIGURE_MM = 140, 200
_LETTER_MM, _PADDING_MM = 1.65, 4.5  # of a table's text
_LONGEST_WORD, _LONGEST_LINE = 26, 70  # in letters; anything longer is broken
_FEWEST_ROWS_ON_A_PAGE, _MOST_ROWS_ON_ONE_PAGE = 4, 18
_COLOURS = {"pass": "005A8F", "fail": "B03A00"}
_TEXT_FONT, _CODE_FONT = "Times New Roman", "Courier New"
# Each style's size, the space before and after it in points, and whether it is bold.
_STYLES = {
    "Normal": (11, 0, 6, False),
    "Title": (18, 0, 6, True),
    "Subtitle": (12, 0, 8, False),
    "Heading 1": (14, 16, 6, True),
    "Heading 2": (12, 12, 4, True),
    "Caption": (10, 8, 6, False),
    "Footer": (9, 0, 0, False),
    "Byline": (11, 0, 0, False),
    "Figure": (11, 8, 0, False),
    "Listing": (8.5, 0, 6, False),
    "Table Text": (9, 1.5, 1.5, False),
    "Table Head": (9, 2, 2, True),
    "Table Note": (9, 3, 6, False),
}


def lay_out(document: Document, identifier: str) -> bytes:
    """Make the content of a .docx file. `identifier` goes into its properties."""
    word = docx.Document()
    _set_up_page(word)
    _set_up_styles(word)
    _describe(word, document, identifier)
    _write(word.add_paragraph(style="Title"), document.title)
    _write(word.add_paragraph(style="Subtitle"), document.subtitle)
    for text in document.byline.values():
        _write(word.add_paragraph(style="Byline"), text)
    for chapter, blocks in document.numbered():
        word.add_heading(chapter.heading, 1)
        for block, number in blocks:
            _add_block(word, block, number)
    content = io.BytesIO()
    word.save(content)
    return content.getvalue()


def _add_block(word: WordDocument, block: Block, number: str) -> None:
    match block:
        case Heading():
            _write(word.add_heading(level=2), f"{number} {block.text}")
        case Paragraph():
            paragraph = word.add_paragraph()
            if block.lead:
                _write(paragraph, f"{block.lead} ", bold=True, colour=_COLOURS.get(block.verdict))
            _write(paragraph, block.text, bold=block.is_warning)
            paragraph.paragraph_format.keep_with_next = block.text.endswith(":") or None
        case Listing():
            lines = block.text.expandtabs().rstrip("\n").split("\n")
            word.add_paragraph("\n".join(map(printable, lines)), "Listing")
        case Table():
            _add_caption(word, "Table", number, block.title).paragraph_format.keep_with_next = True
            _add_table(word, block)
        case Figure():
            run = word.add_paragraph(style="Figure").add_run()
            picture = run.add_picture(io.BytesIO(block.draw(True)), Mm(_FIGURE_MM))
            if (shrink := Mm(_TALLEST_FIGURE_MM) / picture.height) < 1:
                picture.width, picture.height = Mm(_FIGURE_MM * shrink), Mm(_TALLEST_FIGURE_MM)
            run.element.xpath(".//wp:docPr")[0].set("descr", printable(block.title))
            _write(_add_caption(word, "Figure", number, f"{block.title}."), f" {block.caption}")


def _write(
    paragraph: WordParagraph, text: str, bold: bool = False, colour: str | None = None
) -> None:
    """Add plain text. XML cannot hold control characters, so they are spelt out."""
    text = "\n".join(map(printable, text.split("\n")))
    run = paragraph.add_run()
    # Word would end a line between a minus sign and its number.
    for place, part in enumerate(re.split(r"(?<![^\s(])-(?=\d)", text)):
        if place:
            run.element.append(OxmlElement("w:noBreakHyphen"))
        for line_number, line in enumerate(part.split("\n")):
            if line_number:
                run.add_break()
            run.add_text(re.sub(r"(?<=\d) (?=%)", "\N{NO-BREAK SPACE}", line))
    if bold:
        run.bold = True
    if colour:
        run.font.color.rgb = RGBColor.from_string(colour)


def _add_caption(word: WordDocument, kind: str, number: str, title: str) -> WordParagraph:
    """Add a caption whose number is a field, so that Word can renumber it and refer to it."""
    caption = word.add_paragraph(style="Caption")
    _write(caption, f"{kind} ", bold=True)
    _add_field(caption, f"SEQ {kind} \\* ARABIC", number, bold=True)
    _write(caption, f". {title}", bold=True)
    caption.paragraph_format.keep_together = True
    return caption


def _add_field(paragraph: WordParagraph, code: str, shown: str, bold: bool | None = None) -> None:
    instruction = _element("instrText")
    instruction.text = code
    begin, separate, end = (
        _element("fldChar", fldCharType=t) for t in ("begin", "separate", "end")
    )
    for part in (begin, instruction, separate, None, end):
        run = paragraph.add_run(shown if part is None else None)
        run.bold = bold
        if part is not None:
            run.element.append(part)


def _add_table(word: WordDocument, block: Table) -> None:
    table = word.add_table(0, len(block.heads), "Table Grid")
    table.autofit = False
    for column, width_mm in zip(table.columns, _widths_mm(block), strict=True):
        column.width = Mm(width_mm)
    rows = [block.heads, *block.rows]
    for place, texts in enumerate(rows):
        cells, is_head = table.add_row().cells, place == 0 or len(texts) == 1
        is_last = place == len(rows) - 1 and not block.note
        # A long table may break, but leaves no row or two alone on a page.
        is_inner = _FEWEST_ROWS_ON_A_PAGE <= place < len(rows) - _FEWEST_ROWS_ON_A_PAGE
        may_break = is_last or (is_inner and len(rows) > _MOST_ROWS_ON_ONE_PAGE)
        stays_with_next = is_head or not may_break
        if len(texts) < len(cells):
            cells = (cells[0].merge(cells[-1]),)
        for cell, text in zip(cells, texts, strict=True):
            paragraph = cell.paragraphs[0]
            element: Any = paragraph.paragraph_format.element
            element.style = "TableHead" if is_head else "TableText"  # a look-up by name is slow
            if stays_with_next:
                paragraph.paragraph_format.keep_with_next = True
            if is_head:
                shading = _element("shd", val="clear", color="auto", fill="EDEDED")
                element.getparent().get_or_add_tcPr().append(shading)
            _write(paragraph, text)
        properties = element.getparent().getparent().get_or_add_trPr()
        if sum(map(len, texts)) < 1500:  # a row that fills a page must be free to break
            properties.append(_element("cantSplit"))
        if place == 0:
            properties.append(_element("tblHeader"))
    note = word.add_paragraph(style="Table Note")
    if block.note:
        _write(note, block.note)
    else:  # only a little space under the table
        note.paragraph_format.line_spacing = Pt(1)


def _widths_mm(table: Table) -> list[float]:
    """Give each column room for its longest word, and share the rest by the longest lines."""

    def room_mm(texts: Sequence[str], separator: str | None, most: int) -> float:
        letters = max((len(part) for text in texts for part in text.split(separator)), default=0)
        return _PADDING_MM + _LETTER_MM * min(letters, most)

    columns = list(zip(table.heads, *(r for r in table.rows if len(r) > 1), strict=True))
    least = [room_mm(column, None, _LONGEST_WORD) for column in columns]
    # A heading may take two lines.
    wanted = [
        room_mm([head[: len(head) // 2 + 2], *texts], "\n", _LONGEST_LINE)
        for head, *texts in columns
    ]
    extra = [max(most - fewest, 0) for most, fewest in zip(wanted, least, strict=True)]
    share = min(max(_TEXT_MM - sum(least), 0) / (sum(extra) or 1), 1)
    widths = [fewest + share * more for fewest, more in zip(least, extra, strict=True)]
    return [width * _TEXT_MM / sum(widths) for width in widths]


def _set_up_page(word: WordDocument) -> None:
    page = word.sections[0]
    page.page_width, page.page_height = map(Mm, _PAGE_MM)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(_MARGIN_MM)
    footer = page.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    _add_field(footer, "PAGE", "1")


def _set_up_styles(word: WordDocument) -> None:
    """Replace the colours and fonts of the library's template by those of a plain contribution."""
    for name, (size_pt, before_pt, after_pt, is_bold) in _STYLES.items():
        if name not in word.styles:
            word.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = word.styles["Normal"]
        style = word.styles[name]
        for inherited in style.element.xpath("w:rPr | w:pPr/w:pBdr"):
            inherited.getparent().remove(inherited)
        style.font.name = _CODE_FONT if name == "Listing" else _TEXT_FONT
        style.font.size, style.font.bold = Pt(size_pt), is_bold
        spacing = style.paragraph_format
        spacing.space_before, spacing.space_after = Pt(before_pt), Pt(after_pt)
        spacing.line_spacing = 1.0
    figure = word.styles["Figure"].paragraph_format
    figure.alignment, figure.keep_with_next = WD_ALIGN_PARAGRAPH.CENTER, True
    for language in word.styles.element.xpath("w:docDefaults//w:lang"):
        language.set(qn("w:val"), "en-GB")
    for mode in word.settings.element.xpath("//w:compatSetting[@w:name='compatibilityMode']"):
        mode.set(qn("w:val"), "15")  # else Word opens it in its "compatibility mode"


def _describe(word: WordDocument, document: Document, identifier: str) -> None:
    """Replace the properties of the library's template. Each may have 255 letters."""
    properties = word.core_properties
    properties.title = printable(document.title)[:255]
    properties.author = printable(document.byline.get("author", ""))[:255]
    properties.comments, properties.identifier = "", identifier
    package = word.part.package
    for name, link in list(package.rels.items()):
        if link.reltype.endswith("/thumbnail"):
            del package.rels[name]
        elif link.reltype.endswith("/core-properties"):
            for date in link.target_part.element.xpath("dcterms:*"):
                date.getparent().remove(date)


def _element(tag: str, **attributes: str) -> Any:
    return OxmlElement(f"w:{tag}", {qn(f"w:{name}"): text for name, text in attributes.items()})
