"""The model, its solutions and their verifier. Needs numpy alone."""
