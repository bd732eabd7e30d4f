"""A damaged PO file is refused with its line, and a sound one opens however it was saved."""

import pytest

from hivlib.view.translations import read_entries

SOUND = r"""# A comment with one " in it
msgid ""
msgstr ""
"Content-Type: text/plain; charset=UTF-8\n"

#, fuzzy
#| msgid "A rate"
msgid "The rate $\\beta$"
msgstr "Laju \"infeksi\" $\\beta$"

msgid "woman"
msgid_plural "women"
msgstr[0] "perempuan"

#~| msgid "Older"
#~ msgid "woman"
#~ msgstr "wanita"

msgctxt "formal"
msgid "woman"
msgstr ""
"seorang "
"wanita"
"""


@pytest.fixture
def read(tmp_path):
    def saved_and_read(text, encoding="utf-8"):
        path = tmp_path / "page.po"
        path.write_bytes(text.encode(encoding))
        return read_entries(path)

    return saved_and_read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", " \r\n"])
def test_a_sound_file_opens(read, encoding, line_end):
    entries = read(SOUND.replace("\n", line_end).rstrip(), encoding)
    assert [entry.msgstr for entry in entries] == [
        'Laju "infeksi" $\\beta$',
        "",
        "wanita",
        "seorang wanita",
    ]


@pytest.mark.parametrize("number", [2, 4, 8, 9, 12, 13, 16, 17, 19, 22, 23])
@pytest.mark.parametrize("quote", ["opening", "closing"])
def test_each_lost_quote_is_found(read, number, quote):
    lines = SOUND.splitlines()
    line = lines[number - 1]
    lines[number - 1] = line.replace('"', "", 1) if quote == "opening" else line[:-1]
    with pytest.raises(ValueError, match=rf"page\.po: line {number} lacks its"):
        read("\n".join(lines))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"perempuan"', '"perempuan" x', "line 13 has text after"),
        ('"perempuan"', r'"perempuan\"', "line 13 lacks its closing"),
        ('"perempuan"', "“perempuan”", "line 13 lacks its opening"),
        ('"perempuan"', r'"$\tau$"', r"line 13 has \\tau with one backslash"),
        ("#, fuzzy", "stray words", "line 6 .* belongs to no entry"),
        ("#, fuzzy", "<<<<<<< HEAD", "line 6 is the mark of a merge conflict"),
        ('msgstr "Laju', '# "Laju', "line 8 begins an entry that has no msgstr"),
        ('msgid "The rate', '# "The rate', "line 9 has a msgstr with no msgid"),
        ("msgstr[0]", "msgstr[1]", r"line 13 has msgstr\[1\] where msgstr\[0\]"),
        ('msgctxt "formal"', "", "line 20 repeats the msgid of line 11"),
        ("#~ msgstr", "msgstr", "line 17 differs"),
        ('\n"wanita"\n', "\n", "line 22 ends the file in the middle"),
        ('msgstr ""\n"seorang "\n"wanita"\n', "", "line 19 begins an entry that has no msgstr"),
    ],
)
def test_other_damage_is_named_with_its_line(read, old, new, message):
    with pytest.raises(ValueError, match=message):
        read(SOUND.replace(old, new))
