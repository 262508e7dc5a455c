"""Why a run came out as it did: chains, verdicts, sentences and result columns."""
