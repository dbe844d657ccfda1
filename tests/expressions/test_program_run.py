def test_a_program_knows_how_it_was_called(stata):
    printed = stata("""
        program show
            version 12
            display replay() " " _caller()
        end
        version 16
        show, level(90)
        show y x
    """)
    assert printed == "1 16\n0 16\n"
