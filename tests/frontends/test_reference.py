from stataish.frontends.reference import pages


def test_the_generated_pages_are_current(pytestconfig):
    for name, page in pages().items():
        written = (pytestconfig.rootpath / "docs" / name).read_text(encoding="utf-8")
        assert written == page, "run make docs"
