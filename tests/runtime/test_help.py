from stataish.runtime.help import Help, read_help, shortest_name, syntax_line
from stataish.runtime.registry import all_commands, find_command

COMMANDS = {command.name: read_help(command.target) for command in all_commands()}


def test_a_docstring_has_sections():
    def documented():
        """A summary
        on two lines.

        More.

        Stores:
            r(a), r(b)  two things,
                continued
            r(N)  a count

        Examples:
            quietly {
                count
            }
        """

    stores = (("r(a), r(b)", "two things, continued"), ("r(N)", "a count"))
    examples = ("quietly {", "    count", "}")
    assert read_help(documented) == Help("A summary on two lines.", "More.", stores, examples)


def test_the_syntax_line_follows_the_declaration():
    count, exit_ = find_command("count")[0], find_command("exit")[0]
    assert (shortest_name(count), syntax_line(count)) == ("cou", "count [if] [in]")
    assert syntax_line(exit_) == "exit [code] [, options]"


def test_every_command_has_a_summary():
    assert [name for name, help in COMMANDS.items() if not help.summary] == []
