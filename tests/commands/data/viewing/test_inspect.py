def test_price_as_stata_prints_it(stata, reference_data):
    stata(f'use "{reference_data / "auto.dta"}"')
    assert stata("inspect price").splitlines()[1:] == [
        "price:  Price                                   Number of observations",
        "-------------                          ---------------------------------------",
        "                                             Total      Integers   Nonintegers",
        "|  #                         Negative            -             -             -",
        "|  #                         Zero                -             -             -",
        "|  #                         Positive           74            74             -",
        "|  #                                   -----------   -----------   -----------",
        "|  #                         Total              74            74             -",
        "|  #   #   .   .   .         Missing             -",
        "+----------------------                -----------",
        "3291              15906                         74",
        "  (74 unique values)",
    ]
    assert "foreign is labeled and all values are documented" in stata("inspect foreign")


def test_counts(stata):
    stata.load(x=[-2, -0.5, 0, 1, 1, 2.5, None])
    stata("inspect x")
    names = ("N", "N_neg", "N_0", "N_pos", "N_negint", "N_posint", "N_unique")
    assert [stata.value(f"r({name})") for name in names] == [6, 2, 1, 3, 1, 2, 5]


def test_few_and_many_values(stata):
    stata.load(x=list(range(100)), text=["a"] * 100)
    assert "(More than 99 unique values)" in stata("inspect x")
    assert "(1 unique value)" in stata("inspect x in 1")
    assert "(0 unique values)" in stata("inspect text")
    stata.fails("inspect y", 111)
