"""Value-at-Risk bounds: columns rearranged so that their row sums are as even as can be."""
