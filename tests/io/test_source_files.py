"""Whole source files: the array that is asked for, and nothing that the code computes."""

import pytest

import qcss

PAIR = [[[1, 1, 1, -1], [1, 1, -1, 1]]]
C_FILE = """#include <stdint.h>
#define N 4
static const uint8_t prn[2] = {3, 9};
%s

int chip(int k, int n)
{
    for (int i = 0; i < N; i++) { if (codes[k][i %% N] == 0) return prn[k]; }
    return codes[k][n %% N];
}
"""
PYTHON_FILE = '''"""Codes, from table 2 (1, 2)."""
import re
import numpy as np

NAMES = ["Ga", "Gb"]
TAPS = [3, 9, 27]
%s

def chip(k, n=0):
    assert re.match("\\d", "1") and n %% 4 >= 0
    return codes[k][n]

if __name__ == "__main__":
    size = len(codes)
    print(chip(1), [1, 2])
'''
MATLAB_FILE = """function out = chip(k)
  taps = [3 9 27];
  %s
  codes = double(codes);
  if codes(1, 1) == 1, out = codes(k, :); end
end
"""


@pytest.mark.parametrize(
    "text",
    [
        C_FILE % "int8_t codes[2][N] = {{1, 1, 1, -1}, {1, 1, -1, 1}};",
        C_FILE
        % "const int8_t codes[][N] PROGMEM =\n{\n  {1, 1, 1, -1}, // a\n  {1, 1, -1, 1},\n};",
        C_FILE % 'const char *codes[] = {"++" "+-", /* a */\n  "++"\n  "-+"};',
        C_FILE % "std::vector<std::vector<int>> codes{{1, 1, 1, -1}, {1, 1, -1, 1}};",
        PYTHON_FILE % "codes = [[1, 1, 1, -1],  # a\n         [1, 1, -1, 1]]",
        PYTHON_FILE % "codes: list[list[int]] = ((1, 1, 1, -1), (1, 1, -1, 1))",
        PYTHON_FILE % "codes = np.array(\n    [[1, 1, 1, -1], [1, 1, -1, 1]],\n    dtype='i1',\n)",
        PYTHON_FILE % "codes = [[1, 1, 1, -1], [1, 1, -1, 1]]\ncodes = np.array(codes)",
        PYTHON_FILE % "codes = {7: [1, 1, 1, -1], 3: (1, 1, -1, 1)}",
        PYTHON_FILE % "codes = {'G01': '+++-', 'G02': ('++'\n '-+')}",
        PYTHON_FILE % "codes = {'Ga': [1, 1, 1, -1], 'Gb': [1, 1, -1, 1]}",
        PYTHON_FILE % "codes = {}\ncodes[1] = [1, 1, 1, -1]\ncodes[2] = [1, 1, -1, 1]",
        PYTHON_FILE % "setup = {'n': 4, 'codes': ['++' + '+-', ''.join(['++', '-+'])]}",
        PYTHON_FILE % "codes = ['''++\n    +-''', '++-+']",
        PYTHON_FILE % 'codes = """\n+++-\n++-+\n"""',
        PYTHON_FILE % 'codes = """+++- ++-+""".split()',
        PYTHON_FILE % 'codes = """\n1 1 1 -1\n1 1 -1 1\n"""',
        PYTHON_FILE % "class Table:\n    codes = [[1, 1, 1, -1], [1, 1, -1, 1]]",
        MATLAB_FILE % "codes = ...\n    [1 1 ...\n 1 -1; 1 1 -1 1];",
        MATLAB_FILE % "codes = int8( ... two codes\n    [1 1 1 -1\n 1 1 -1 1]);",
        MATLAB_FILE % "codes = complex([1 1 1 -1; 1 1 -1 1]);",
        MATLAB_FILE % "codes = zeros(2, 4);\ncodes(1, :) = [1 1 1 -1]; codes(2, :) = [1 1 -1 1];",
    ],
    ids=range(22),
)
def test_the_named_array_is_read_and_the_rest_ignored(read, text):
    assert read(text, variable="codes", shape=(1, 2, 4)).chips().tolist() == PAIR
    assert read(text, variable="codes", flock=2).chips().tolist() == PAIR
    with pytest.raises(ValueError, match="codes.*--variable") as error:
        read(text, shape=(1, 2, 4))
    assert "truncated" not in str(error.value)


@pytest.mark.parametrize(
    "change",
    [
        "A(1,2) = -1;",
        "A(end, :) = [];",
        "A(2,:) = [1 1 1 1];",
        "A = A';",
        "A = -A;",
        "A = [1 1 1 1; 1 1 1 1];",
        "A *= 2;",
        "A(mod(k, 2) + 1)++;",
        "for k = 1:2, A(k, 1) = -A(k, 1); end",
        "[A, B] = deal(B, A);",
    ],
)
def test_matlab_that_changes_the_array_is_refused(read, change):
    for options in ({}, {"variable": "A"}):
        with pytest.raises(ValueError, match="line 3 changes 'A'"):
            read(f"A = [1 1 1 -1\n 1 1 -1 1];\n{change}\n", flock=2, **options)


@pytest.mark.parametrize(
    "change",
    [
        "A[0][1] = -1",
        "A[0] = [1, 1, 1, 1]",
        "A += [[1, 1, 1, 1]]",
        "A.append([1, 1, 1, 1])",
        "A[1].reverse()",
        "del A[0]",
        "A = A[:1]",
        "A[0], A[1] = A[1], A[0]",
        "np.random.shuffle(A)",
        "np.negative(A, out=A)",
        "for row in A: row[0] *= -1",
        "B = A; B[0][0] = -1",
    ],
)
def test_python_that_changes_the_array_is_refused(read, change):
    for options in ({}, {"variable": "A"}):
        with pytest.raises(ValueError, match="line 3 changes 'A'"):
            read(f"A = [[1, 1, 1, -1],\n [1, 1, -1, 1]]\n{change}\n", flock=2, **options)


@pytest.mark.parametrize("change", ["A[k % 2][0] = -1;", "A[0][0] ^= 2;", "memset(A, 0, 4);"])
def test_c_that_changes_the_array_is_refused(read, change):
    text = f"int A[2][4] = {{{{1, 1, 1, -1}}, {{1, 1, -1, 1}}}};\nvoid f(int k) {{\n{change}\n}}"
    with pytest.raises(ValueError, match="line 3 changes 'A'"):
        read(text, variable="A", flock=2)


@pytest.mark.parametrize(
    "value",
    [
        "-np.array([1, 1, -1])",
        "np.array([[1, 1], [1, -1]]).T",
        "np.array([1, 1, -1, 1]).reshape(2, 2)",
        "[1, -1] * 2",
        "np.kron([1, -1], [1, 1])",
        "[1, 1, -1, x]",
        "['+-+-', '+-' * 2]",
    ],
)
def test_python_is_not_evaluated(read, value):
    with pytest.raises(ValueError, match="line 2"):
        read(f"import numpy as np\ncodes = {value}\n", variable="codes", flock=1)


def test_a_dict_may_not_have_a_key_twice(read):
    with pytest.raises(ValueError, match="key twice"):
        read("codes = {1: '+++-', 1: '++-+'}", flock=2)


def test_a_printed_log_is_kept_with_a_doubt(read):
    log = "code = [1, 1, 1, -1]\ncode = [1, 1, -1, 1]\n"
    with pytest.warns(qcss.DoubtWarning, match="defines 'code' 2 times"):
        assert read(log, flock=2).chips().tolist() == PAIR
    with pytest.raises(ValueError, match="defines 'code' 2 times"):
        read(log, shape=(1, 2, 4))


def test_matlab_joins_adjacent_strings_if_the_shape_says_so(read):
    text = "x = ['++' '+-'; '++' ...\n '-+'];"
    assert read(text, shape=(1, 2, 4)).chips().tolist() == PAIR
    with pytest.warns(qcss.DoubtWarning, match="adjacent strings"):
        assert read("x = ['+++-' '++-+'];", flock=2).chips().tolist() == PAIR


def test_one_sequence_may_be_a_string_over_several_lines(read):
    for text in ('const char code[] = "+++-"\n  "++-+";', 'code = """+++-\n++-+"""'):
        assert read(text, shape=(1, 1, 8)).chips().tolist() == [[[1, 1, 1, -1, 1, 1, -1, 1]]]


def test_a_long_python_list_is_read_whole(read):
    rows = [[1, -1, -1] * 400, [-1, 1, 1] * 400]
    loaded = read(f"import os\nx = {rows}\ny = 1\n", shape=(2, 1, 1200))
    assert loaded.chips()[:, 0].tolist() == rows


def test_pairs_of_signs_may_be_short_sequences(read):
    with pytest.warns(qcss.DoubtWarning, match="--values iq"):
        assert read("[(1, 1), (1, -1)]").chips().tolist() == [[[1 + 1j, 1 - 1j]]]
    assert read("[(1, 1), (1, -1)]", values="iq").shape == (1, 1, 2)
    assert read("[(1, 1), (1, -1)]", shape=(1, 2, 2)).chips().tolist() == [[[1, 1], [1, -1]]]


@pytest.mark.parametrize(
    "text",
    [
        "N = len\nprn,a,b,c,d\n7,1,1,1,-1\n3,1,1,-1,1\n",
        "import os\nshape = (2, 4)\nday = '20240101'\nx = [[1, 1, 1, -1], [1, 1, -1, 1]]\n",
        "x = dict(prn1='+++-', prn2='++-+')",
        "int x[2][4]\n  = {[0] = {1, 1, 1, -1}, [1] = {1, 1, -1, 1}};",
    ],
)
def test_one_array_among_settings_needs_no_name(read, text):
    assert read(text, flock=2).chips().tolist() == PAIR


@pytest.mark.parametrize(
    "text",
    [
        "class A {\n static final int[][] X = {{1, 1, 1, -1}, {1, 1, -1, 1}};\n void f() {}\n}",
        "const X: [[i8; 4]; 2] = [[1, 1, 1, -1], [1, 1, -1, 1]];\nfn main() {}",
        'int main(void) { char X[2][5] = {"++\\\n+-", "++-+"}; return 0; }',
    ],
)
def test_other_declarations(read, text):
    assert read(text, variable="X", flock=2).chips().tolist() == PAIR
