"""What each game needs from a subject's recordings."""

from dataclasses import dataclass

from colorlab.errors import InputError, suggest


@dataclass(frozen=True)
class Game:
    """``protocol`` makes the training data. A ``continuous`` game decodes states, not stimuli."""

    name: str
    protocol: str
    classes: tuple[str, ...]
    recipe: str
    continuous: bool = False


GAMES = {
    game.name: game
    for game in (
        Game("balloon", "attention_hung", ("intention", "relax"), "hung", continuous=True),
        Game("p300", "p300_hoffmann", ("nontarget", "target"), "erp"),
        Game("color", "rgb_rasheed", ("green", "red"), "erp"),
    )
}


def find_game(name: str) -> Game:
    game = GAMES.get(name.lower().replace("colour", "color"))
    if game is None:
        raise InputError(f"There is no game {name!r}. {suggest(name, GAMES)}")
    return game
