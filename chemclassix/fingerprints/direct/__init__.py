"""RDKit's Morgan bits straight from text. docs/fingerprints.md says what is declined."""
