import pytest

from tests.support.language_client import LanguageClient
from tests.support.servers import write_files

SITE = {
    "scl.toml": "",
    "lib/money.scl": 'strict;\n$vat = 20;\n\n// With its "sign",\n// as <b>text</b>.\n'
    "/* 😀 */ function #price($pence, $sign) {\n  $pounds = $pence / 100;\n  return $sign . $pounds;\n}\n",
    "lib/site.scl": 'strict;\ninclude("~/lib/money.scl");\nfunction #year() return 2003;\n',
    "public/index.scl": 'strict;\ninclude("~/lib/site.scl");\nfunction #greet() return "Hello";\n$user = "Ada";\n'
    'print(render("home.html", ["name": $user, "items": [["inner": 1]], "count": min(1, 2)]));\n',
    "public/other.scl": "strict;\nfunction #unrelated() return 1;\n$elsewhere = 1;\n",
    "public/notes.txt": "",
    "templates/base.html": "<title>{{ $title }}</title>{% block body %}{% end %}{% block foot %}{% end %}\n",
    "templates/home.html": '{% layout "base.html" %}\n{% block body %}{% include "parts/card.html" %}{% end %}\n',
    "templates/parts/card.html": "<p>{{ #greet() }} {{ $name }}</p>\n",
    "data/upload.scl": 'include("~/lib/site.scl"); function #uploaded() {}',
}


@pytest.fixture
def site(tmp_path):
    """Its name has to be percent-encoded."""
    return write_files(tmp_path / "thé 100% #1 😀", SITE)


@pytest.fixture
def client(site):
    with LanguageClient(site) as made:
        yield made.initialize()
        assert made.others == []
