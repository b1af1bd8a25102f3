"""The table of the papers' own experiments."""

from resources.warehouse.schema import Table

REPRODUCTION_FINDINGS = Table.of(
    "reproduction_findings",
    "One claim of a paper, beside what its experiment gave on this study's data.",
    experiment=("VARCHAR", "miao, hao, mullan or dmodel."),
    claim=("VARCHAR", "What is compared."),
    paper=("VARCHAR", "The paper's figure."),
    ours=("VARCHAR", "The figure measured here."),
    holds=("BOOLEAN", "Whether the claim holds here; null if it is not testable on these data, or is no claim."),
    synthetic=("BOOLEAN", "The data were generated, not recorded."),
    quick=("BOOLEAN", "It was the small version of the experiment."),
)
