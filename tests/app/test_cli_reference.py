from docs import cli_reference


def test_the_reference_of_the_command_line_is_current():
    written = cli_reference.PAGE.read_text(encoding="utf-8")
    assert written == cli_reference.page(), "Run: python -m docs.cli_reference"
