"""Characters with known answers: made up, from MakeHuman, or rigged by artists; then posed, dressed and fused."""
