from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from equipoise_analysis.errors import DataError
from equipoise_analysis.readers.table import read_table
from equipoise_analysis.tables.cells import Answers
from equipoise_analysis.tables.file_names import propose_trials
from equipoise_analysis.tables.participants import read_participants
from equipoise_analysis.tables.roles import propose_roles

CLEAN = "code,group,sex,date,height_m,tug\nA1,Ärzte,F,2024-03-04,1.62,9.5\nA2,pd,M,2024-03-31,1.8,\n"


def read(content, **answers):
    table = read_table(content.encode() if isinstance(content, str) else content)
    return read_participants(table, propose_roles(table), Answers(**answers))


def values(reading):
    return [entry.fields | entry.extra for entry in reading.entries]


def test_a_clean_table():
    first = {
        "code": "A1",
        "group": "Ärzte",
        "sex": "F",
        "date": date(2024, 3, 4),
        "height_m": 1.62,
        "tug": 9.5,
    }
    assert values(read(CLEAN))[0] == first


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("cp1252"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace(",", ";").replace(".", ","),
        "Register,,,\n\n" + CLEAN.replace("\nA2", "\n,,,,,\nA2"),
        CLEAN.replace("code,group,sex", "Subject ID, GROUP ,Gender")
        .replace(",F,", ",female,")
        .replace(",M,", ", m ,"),
        CLEAN.replace("1.62", "162").replace("1.8,", "180 cm,"),
        CLEAN.replace("2024-03-04", "04/03/2024").replace("2024-03-31", "31/03/2024"),
        CLEAN.replace("2024-03-04", "3/4/24").replace("2024-03-31", "3/31/24"),
        CLEAN.replace("2024-03-04", "4.3.2024").replace("2024-03-31", "31-Mar-2024"),
        CLEAN.replace("2024-03-04", '"March 4th, 2024"').replace("2024-03-31", "45382"),
        CLEAN + "Total,,,,3.42,9.5\n",
        CLEAN.replace("1.8,", "1.8,n/a") + "a1,,F,,1.62,\n",
    ],
)
def test_other_ways_of_writing_give_the_clean_result(content):
    assert (values(read(content)), read(content).problems) == (values(read(CLEAN)), [])


@pytest.mark.parametrize(
    ("column", "cell", "question", "answer", "value"),
    [
        ("date", "03/04/2024", "date_order", "day-first", date(2024, 4, 3)),
        ("steps", '"1,500"', "decimal_mark", "point", 1500),
        ("steps", '"1,500"', "decimal_mark", "comma", 1.5),
        ("height_m", "70", "height_unit", "in", 1.778),
        ("mass_kg", "200", "mass_unit", "lb", 90.718474),
    ],
)
def test_what_is_truly_ambiguous_is_asked(column, cell, question, answer, value):
    content = f"code,{column.removesuffix('_m').removesuffix('_kg')}\nA,{cell}\n"
    assert read(content).questions == {question}
    assert values(read(content, **{question: answer}))[0][column] == value


@pytest.mark.parametrize(
    ("old", "new", "line", "column"),
    [
        ("1.62", "1.6o", 2, "height_m"),
        ("1.8,", "18,", 3, "height_m"),
        (",M,", ",2,", 3, "sex"),
        ("A2", "", 3, "code"),
        ("03-31", "02-31", 3, "date"),
        ("1.8,\n", "1.8,8\nA1,,,,,9.6\n", 4, "tug"),
    ],
)
def test_faults_are_given_by_line_and_column(old, new, line, column):
    assert [(problem.line, problem.column) for problem in read(CLEAN.replace(old, new)).problems] == [
        (line, column)
    ]


def test_a_point_is_doubted_in_a_table_with_decimal_commas():
    assert read("code;steps;tug\nA;12.345;9,5\n").questions == {"decimal_mark"}


def test_names_and_birth_dates_cannot_be_imported():
    table = read_table(b"code,Last name,Date of birth\nA,x,1950\nB,x,1951\n")
    assert list(propose_roles(table).values()) == ["code", "ignore", "ignore"]
    assert (
        "identify"
        in read_participants(table, {"code": "code", "Date of birth": "number"}).problems[0].message
    )


@given(
    st.lists(
        st.tuples(st.integers(0, len(CLEAN) - 1), st.sampled_from([*'\t\n ,;"-e9.²', "", "1e999"])),
        max_size=8,
    )
)
def test_damage_gives_entries_or_problems_or_a_clear_error(changes):
    text = list(CLEAN)
    for place, character in changes:
        text[place] = character
    try:
        reading = read("".join(text))
        assert reading.entries or reading.problems or reading.notes
    except DataError as error:
        assert str(error).endswith(".")  # noqa: PT017


@pytest.mark.parametrize(
    ("path", "participant", "task"),
    [
        ("HC002D/Turn/HC002D25.c3d", "HC002D", "turn"),
        ("2014001/2014001_ST.c3d", "2014001", "static"),
        ("figshare_pd_SUB01_off_walk_12b.c3d", "SUB01", "walk"),
        ("n07-StairUp_3.trc", "N07", "stairs-up"),
        ("walking1.trc", "", "walk"),
    ],
)
def test_participant_and_task_are_proposed_from_the_path(path, participant, task):
    (proposal,) = propose_trials([path, "notes.pdf"], ["N07"])
    assert (proposal.participant, proposal.task) == (participant, task)


def test_files_of_one_trial_are_proposed_together():
    paths = [
        "s1/Run.trc",
        "s1/Run_grf.mot",
        "s1/Run2.trc",
        "p1/MT_01-000_00B47786.txt",
        "p1/MT_01-000_00B47795.txt",
    ]
    trials = [proposal.trial for proposal in propose_trials(paths, [])]
    assert [trials.index(trial) for trial in trials] == [0, 0, 2, 3, 3]
