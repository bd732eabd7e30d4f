"""The edits of the flows that the exercises suggest, made as a student would make them."""

import pytest
from chapter_runs import read_chapter, rerun

pytestmark = pytest.mark.rerun


def after(old, addition):
    return {old: f"{old} {addition}"}


SUPPRESSION = 'Flow("t_m", "r", "delta * t_m", name="suppression"),'
DIAGNOSIS = 'Flow("If", "Df", "xi_f * If", name="diagnosis"),'
EDITS = {
    "sai: only active partners": {'"lambda * S * I / P"': '"lambda * S * I / (S + I)"'},
    "sai: a second abstaining class": {
        'compartments=["S", "I", "A"]': 'compartments=["S", "I", "A", "B"]',
        '{"P": "S + I + A"}': '{"P": "S + I + A + B"}',
        'Flow("I", "A", "v2 * I")': 'Flow("I", "B", "v2 * I")',
        'f"mu * {c}") for c in "SIA"]': 'f"mu * {c}") for c in "SIAB"]',
    },
    "sitr: suppression is lost": {
        'infected=["i", "t_m"],': 'infected=["i", "t_m", "r"],',
        **after(SUPPRESSION, 'Flow("r", "i", "0.02 * r"),'),
    },
    "sitr: an AIDS class": {
        'compartments=["s", "i", "t_m", "r"],': 'compartments=["s", "i", "t_m", "r", "a"],',
        **after(SUPPRESSION, 'Flow("i", "a", "0.1 * i"), Flow("a", None, "(0.5 + mu) * a"),'),
    },
    "age_structure: crowding spares adults": {'f"(alpha + m * N) * {c}"': 'f"alpha * {c}"'},
    "sex_work: diagnosed men": {
        'compartments=["Sm", "Im", "Sf", "If", "Df"],\n    infected=["Im", "If", "Df"],': (
            'compartments=["Sm", "Im", "Sf", "If", "Df", "Dm"], infected=["Im", "If", "Df", "Dm"],'
        ),
        '"Nm": "Sm + Im", "Nf": "Sf + If + Df"}': '"Nm": "Sm + Im + Dm", "Nf": "Sf + If + Df"}',
        '"beta_m * Im * Sf / Nm"': '"beta_m * (Im + alpha_m * Dm) * Sf / Nm"',
        **after(DIAGNOSIS, 'Flow("Im", "Dm", "xi_m * Im"), Flow("Dm", None, "gamma_m * Dm"),'),
        **after('"alpha_f": 0.2,', '"xi_m": 0.05, "alpha_m": 0.2,'),
    },
    "cd4_stages: people stop treatment": {
        **after('Flow("Ht", "At", "rho * Ht"),', 'Flow("Ht", "Hul", "omega * Ht"),'),
        '"rho": 0.03}': '"rho": 0.03, "omega": 0.05}',
    },
}


@pytest.mark.parametrize("edit", EDITS)
def test_a_suggested_edit_changes_verdicts_without_a_traceback(edit, tmp_path):
    notebook = read_chapter(edit.partition(":")[0])
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for old, new in EDITS[edit].items():
        cell = next(cell for cell in code if old in cell.source)
        cell.source = cell.source.replace(old, new, 1)

    ran = rerun(notebook, tmp_path)  # to the end, since the fits and solutions use the model too
    shown = str([cell.get("outputs") for cell in ran.cells])
    assert "changed from the book" in shown
    assert "does not follow here" in shown
