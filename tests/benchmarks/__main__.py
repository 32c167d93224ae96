from tests.benchmarks import readers, uploads
from tests.validation.pages import fill

fill("performance.md", uploads.tables() | readers.tables())
