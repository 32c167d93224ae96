from tests.validation import gait, momentum, stance, statistics
from tests.validation.pages import catalogue, fill

fill("measures.md", {"catalogue": catalogue()})
fill("validation.md", momentum.tables() | gait.tables() | stance.tables() | statistics.tables())
