"""`cobcd suite`: fixed problems on which any solver is ranked beside the published ones."""
