"""What people write in the companion languages out of habit gets one error, which shows the language's own form. What
runs but is likely a mistake gets a warning."""

import re

import pytest

from tests.support.processes import REPOSITORY, scl
from tests.support.servers import write_files

# Each line is some code, " ==> ", and a part of what the one message about it must say. ⏎ is a line end.
ERRORS = {
    "eval": r"""
        function f($a) { return $a; } ==> write return($a)
        function f() { return; } ==> or return()
        while (1) { break; } ==> put a flag
        while (1) if ($a) continue; ==> the rest of the loop's body
        foreach ($a as $k => $v) { print($v); } ==> nextKey($a, $k)
        foreach my $v ($a) { print($v); } ==> nextKey($a, $k)
        for ($k in $a) print($k); ==> nextKey($a, $k)
        print($a[0]); ==> $a{0}
        $a{x}[0] = 1; ==> $a{0}
        $a = [1, 2]; ==> push($a, $item)
        $a = array(1, 2); ==> push($a, $item)
        $a = new Array(); ==> push($a, $item)
        class P() { } $p = P(); ==> write new P(...)
        class P() { } $p = new P; ==> write new Name()
        class P { } ==> class Child($a) : Parent($a)
        class B extends A { } ==> class Child($a) : Parent($a)
        $a += 1; ==> $a = $a + 1
        for ($i = 0; $i < 3; $i++) { print($i); } ==> $a = $a + 1
        ++$i; ==> $a = $a + 1
        $i--; ==> $a = $a - 1
        $s .= "x"; ==> $a = $a . $b
        $a *= 2; ==> $a = $a * 2
        if ($a === 1) print(1); ==> eq and ne
        if ($a > 1 and $b) print(1); ==> && (
        if ($a) print(1); elseif ($b) { print(2); } ==> else if
        if ($a) { print(1); } elsif ($b)⏎{ print(2); } ==> else if
        if $a > 1 { print(1); } ==> write if ($a > 1)
        switch ($a) { case 1: print(1); } ==> else if
        do { print(1); } while (0); ==> write while
        $b = $a ? 1 : 2; ==> 'if' has a value
        $p->name = 1; ==> $object.member
        echo "hi"; ==> write print(
        print "hi"; ==> print("text")
        console.log(1); ==> write print(
        my $a = 1; ==> my($a);
        var a = 1; ==> $a = 1
        a = 1; ==> starts with $
        $a = true; ==> 1 for true
        $a = null; ==> $a eq ""
        def f($a) { } ==> function name($a, $b)
        # a note⏎print(1); # another ==> a comment is //
        print(1)⏎print(2); ==> ends with a semicolon
        print($string $b); ==> is still open
        function f($a = 1) { } ==> a missing argument is ""
        $a = {"k": 1}; ==> $a{key} = 1
        $a = $b ?? 1; ==> else "default"
        <?php print(1); ==> <EVAL>
        print(strlen("a")); ==> length($text)
        print(count($a)); ==> $list{LENGTH}
        print(json_encode($a)); ==> to_json($value)
    """,
    "sb": r"""
        <EVAL>$i++</EVAL> ==> $a = $a + 1
        <IF BOOL="$a[0]">x</IF> ==> $a{0}
    """,
    "wcl": r"""
        WebPage page; page.add("text"); ==> Paragraph p; p.add("text"); page.add(p);
        Table t; t.add("a"); ==> string row[2];
        Table t; t.setProperty("border", 1); ==> both are strings
        Paragraph p; p.setText("a"); ==> its methods are add, setProperty
        Paragraph p; p.color = "red"; ==> setProperty(
        boolean b; b = true; ==> write bool b
        String s = "a"; s = s + s; ==> write string s
        double d = 1.0; ==> write float d
        var n = 1; n = n + 1; ==> int n = 1;
        const int n = 1; ==> int n = 1;
        n = 1; ==> int n = 1;
        print("hi"); ==> p.add("text")
        System.out.println("hi"); ==> p.add("text")
        echo "hi"; ==> p.add("text")
        for (int i = 0; i < 3; i++) { } ==> while (i < 10)
        int i; i++; ==> a = a + 1
        int i; i -= 1; ==> a = a - 1
        int i; if (i = 1) i = 2; ==> compare with ==
        int i; if (i === 1) i = 2; ==> compare with ==
        int i; if (i) i = 2; ==> n != 0
        bool b; if (b and b) b = b; ==> write &&
        int i = true ? 1 : 2; ==> else a = 2
        string s = "a" . "b"; ==> with +
        int[] a; ==> int a[10];
        int a[] = {1, 2}; ==> a[0] = 1
        int a[2]; int n = a.length; ==> keep an array's size
        int n = param("n"); ==> int(value)
        int n = parseInt("1"); ==> int(value)
        int n = Integer.parseInt("1"); ==> int(value)
        int n = (int) 1.5; ==> int(value)
        int n; float f = n * 1.5; ==> float(n)
        bool b = True; ==> true or false
        int twice(int n) { return n; } ==> declare function int name(int a);
        function twice(n) { return n; } ==> declare function int name(int a);
        function void f() { } ==> return 0;
        $a = 1; ==> a name has no $
        # a note ==> a comment is //
    """,
    "sl": r"""
        a <- array{1}; foreach v in a print(v); ==> foreach key value in
        a <- array{1}; foreach (v in a) { print(v); } ==> foreach key value in
        a <- array{1}; foreach k, v in a print(v); ==> foreach key value in
        a <- array{1}; for v in a { print(v); } ==> foreach key value in
        for (i <- 0; i < 3; i++) { print(i); } ==> while i < 10
        int x <- 1; print(x); ==> integer x <- 1
        function f(int n) { } ==> integer x <- 1
        float x <- 1.5; ==> real x
        bool b; ==> boolean b
        var x = 1;⏎print(x); ==> x <- 1
        integer x = 1; ==> <- assigns
        x <- 1; if x == 1 then print(x); ==> a single =
        x <- true && false; ==> a single &
        x <- true or false; ==> a single |
        x <- 1; x++; ==> a <- a + 1
        x <- 1; x += 1; ==> a <- a + 1
        x <- 1; if (x = 1) { print(x); } ==> if condition then
        x <- [1, 2]; ==> array{1, 2}
        x <- {"a": 1}; ==> map{"a" -> 1}
        x <- map{"a": 1}; ==> key -> value
        x <- array{1}; print(x.length); ==> length(array)
        x <- array{1}; x.push(2); ==> push(array, item)
        x <- map{}; print(x.name); ==> m[["key"]]
        x <- array{1}; print(len(x)); ==> length(array)
        print(str(1)); ==> toString(value)
        while true { continue; } ==> the rest of the loop's body
        x <- True; ==> true or false
        function f(n) { } ==> f(integer a)
        print(1)⏎print(2); ==> ends with a semicolon
        int[] a; ==> integer x
        foreach (integer v in array{1}) { } ==> foreach key value in
        function integer f() { } ==> -> integer
        if true then print(1) else print(2); ==> print(1); else
        def f(n) { } ==> function name(integer a
        integer f(integer n) { return n; } ==> function name(integer a
        print "hi"; ==> print(value);
        $x <- 1; ==> a name has no $
        // a note⏎x <- 1; // another⏎print(x); ==> a comment is /*
        # a note ==> a comment is /*
    """,
    "stepl": r"""
        n = n * 2 ==> by adding
        n = n / 2 ==> by subtracting
        n = n % 2 ==> by subtracting
        // a note⏎n = 1 // another ==> starts with #
        /* a⏎note */ ==> starts with #
        if n > 1 && n < 3 then⏎endif ==> a > 1 and b > 1
        if n > 1 || n < 3 then⏎endif ==> a > 1 or b > 1
        if (n > 1) then⏎endif ==> has no parentheses
        if n = 1 then⏎endif ==> compare ints with ==
        if s ne "" then⏎endif ==> write neq
        if !n then⏎endif ==> opposite comparison
        while n < 1 do⏎endWhile ==> then ... endWhile
        if n == 1 { n = 2 } ==> then ... else ... endif
        if n == 1 then n = 2 end ==> endif, endWhile or endFunction
        appendFile "-" s & "a" ==> join the parts first
        next = nxet ==> unknown name 'nxet'
        n++ ==> n = n + 1
        n += 1 ==> n = n + 1
        n-- ==> n = n - 1
        n = 1; ==> needs no end
        s = s . "a" ==> s = s & t
        s = s + "a" ==> strings take &
        s = "say \"hi\"" ==> the quote twice
        print "hi" ==> appendFile "-"
        s = getLine("a", 1) ==> getLine "a.txt" 1
        main() ==> callFunction name
        return ==> runs to its end
        $n = 1 ==> a name has no $
    """,
}

WARNINGS = {
    "eval": r"""
        $i = 5; if ($i > 1 && $i < 3) print(1); ==> write ($i > 1) && ($i < 3)
        $i = 2; print($i == 2 || $i == 3); ==> write ($i == 2) || ($i == 3)
        print($ok && $a eq "x"); ==> write $ok && ($a eq "x")
        print($a == $b * 2 && $c); ==> write ($a == $b * 2) && $c
        print($i < $n - 1); ==> write $i < ($n - 1)
        print($a eq $b . "x"); ==> write $a eq ($b . "x")
        print(1 < $i < 3); ==> (1 < $i) && ($i < 3)
        print("Total: " . $a + $b); ==> "Total: " . ($a + $b)
        print("Hello " + $name); ==> with a dot
        if ($name == "Ada") print(1); ==> compare texts with eq
        if ($name != "") print(1); ==> compare texts with ne
        if ($a = 1) print(1); ==> assigns a constant
        $a == 2; print($a); ==> a single =
        $i = 1; --$i; ==> $a = $a - 1
        function f($a) { return ($a + 1) * 2; } ==> all of the value inside
        $name = "Ada"; print("Hello $name"); ==> join it with dots
        print($_GET{name}); ==> $param{name}
    """,
    "sb": r"""
        <IF BOOL="$i > 1 && $i < 3">x</IF> ==> write ($i > 1) && ($i < 3)
    """,
    "sl": r"""
        x <- 1; x = 2; ==> x <- 2
        a <- array{1}; if true then a[0] = 2; ==> x <- 2
        m <- map{"k" -> 1}; m[["k"]] = length(m) + 1; ==> x <- 2
        b <- true; b = b & b; ==> x <- 2
        x <- 1; x + 1; ==> x <- x + 1
        function f() { } f; ==> name();
        b <- true; if b <- false then print(1); ==> assigns a constant
    """,
    "wcl": r"""
        WebPage page; Paragraph p; page.add(p); ==> page.save("-");
    """,
    "stepl": r"""
        while 1 then⏎endWhile ==> 0 is true
    """,
}

RIGHT = {
    "eval": r"""
        print(($i > 1) && ($i < 3), $a && $b || $c, $a + $b * 2 < $c, $a . $b eq "x", $a & 1 == 1, $a - -$b);
        $a = 1; print("$a = ", $a, " costs $5, \$a ", '$a', $a == "1", "n" . ($a + 1), if ($a) $a == 1);
        function foreach($a) { } function count($a) { } foreach(count(1)); while (($k = nextKey($a, $k)) ne "") 1;
    """,
    "sl": r"""
        int <- 1; for <- int; len <- 2; continue <- 3; for = 1 & print(len + continue) = 0;
    """,
    "wcl": r"""
        int var = 1, print = 2; var = print; WebPage page; page.save("-");
    """,
    "stepl": r"""
        while n then n = 1 endWhile if 0 then s = "c:\" endif
    """,
}


def cases(table):
    return [
        (extension, *line.strip().replace("⏎", "\n").split(" ==> "))
        for extension, lines in table.items()
        for line in lines.strip().splitlines()
    ]


def messages(tmp_path, extension, code, status):
    """What `scl check` and `scl run` say, without the excerpts."""
    if extension == "stepl":
        code = f"int n int next string s\nfunction main\n{code}\nendFunction\n"
    write_files(tmp_path, {f"a.{extension}": code})
    for command in ("check", "run"):
        result = scl(command, f"a.{extension}", cwd=tmp_path)
        assert result.returncode == status, result.stderr
        found = re.findall(r"^a\.\w+:\d+:\d+: (.*)\n.*\n.*\n(.*)", result.stderr, re.M)
        yield [" ".join(parts) for parts in found]


@pytest.mark.parametrize("extension, code, form", cases(ERRORS))
def test_a_habit_gets_one_error_with_the_right_form(tmp_path, extension, code, form):
    for found in messages(tmp_path, extension, code, 1):
        assert len(found) == 1 and form in found[0] and "warning" not in found[0], found


@pytest.mark.parametrize("extension, code, form", cases(WARNINGS))
def test_a_likely_mistake_gets_one_warning(tmp_path, extension, code, form):
    for found in messages(tmp_path, extension, code, 0):
        assert len(found) == 1 and form in found[0] and found[0].startswith("warning: "), found


@pytest.mark.parametrize("extension, code", cases(RIGHT))
def test_right_code_gets_no_message(tmp_path, extension, code):
    assert list(messages(tmp_path, extension, code, 0)) == [[], []]


def test_the_example_site_gets_no_warning():
    check = scl("check", "--deny-warnings", REPOSITORY / "www-example")
    assert check.returncode == 0, check.stderr


def test_served_pages_warn_in_the_log(stage):
    site = stage.site(
        {
            "public/never.wcl": "int a = 1;",
            "public/sometimes.wcl": 'WebPage page;\nif (param("a") != "") page.save("-");',
            "public/range.eval": "print($param{i} > 1 && $param{i} < 3);",
            "public/same.sl": "x <- 1; x = 2;",
        }
    )
    assert "never.wcl:1:10: warning: this program never saves" in scl("check", site).stderr
    client, server = stage.dev_server(site)
    assert "<body>" in client.get("/sometimes?a=1").text
    client.get("/same")
    server.wait_for_log("same.sl:1:11: warning: '=' compares")
    assert "sometimes.wcl" not in server.log
    for page, warning in {
        "sometimes": "sometimes.wcl:2:37: warning: this page ended without a save",
        "never": "never.wcl:1:10: warning: this page ended without a save",
        "range": "range.eval:1:21: warning: in Eval this '&&'",
    }.items():
        assert client.get(f"/{page}").status == 200
        server.wait_for_log(warning)
