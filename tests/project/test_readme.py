def test_the_table_in_the_readme_is_what_its_command_prints(stata, pytestconfig):
    readme = (pytestconfig.rootpath / "README.md").read_text(encoding="utf-8")
    command, table = readme.split("```\n. ")[1].split("```")[0].split("\n...\n")
    assert table in stata(f"sysuse households\n{command}")
