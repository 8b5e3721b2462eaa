from pathlib import Path

import pytest

import harnet
from harnet.cli.main import main
from harnet.config import compose


@pytest.mark.parametrize("command", [["check"], ["train"], ["train", "-m"], ["pretrain"]])
def test_a_folder_without_its_key_is_told_the_key(command, capsys):
    Path("my/study").mkdir(parents=True)
    assert main([*command, "my/study"]) != 0
    assert "Did you mean data=folder data.root=my/study?" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["lstm"], "'lstm' is not a setting.* model=lstm"),
        (["seed=1", "loso"], "'loso' is not a setting.* split=loso"),
        (["seed", "=", "1"], "'seed' is not a setting.*no spaces"),
        (["~/nowhere"], "'~/nowhere' is not a setting.*--help"),
    ],
)
def test_a_word_without_a_key_is_named(words, said):
    with pytest.raises(harnet.HarnetError, match=said):
        compose(words)


def test_a_removed_key_is_not_blamed_for_another_mistake():
    with pytest.raises(harnet.HarnetError) as caught:
        compose(["~seed", "~no_such_key"])
    assert "no_such_key" in str(caught.value)
    assert "not a setting" not in str(caught.value)
