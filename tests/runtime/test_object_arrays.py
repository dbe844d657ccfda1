def test_an_array_gathers_text(stata):
    stata('.a = {}\n.a.Arrpush "one"\n.a.Arrpush "n = " 1 + 1\n.a.Arrpush 3\n.a.Arrpop')
    assert stata("display `.a.arrnels' \"`.a[1]'`.a[3]'\" `.a[2]'") == "2onen = 2\n"
