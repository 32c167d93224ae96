from tests.benchmarks import uploads
from tests.validation.pages import fill

fill("performance.md", uploads.tables())
