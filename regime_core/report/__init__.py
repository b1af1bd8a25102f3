"""Self-contained HTML pages: a study's report, and a paper's reproduction."""
