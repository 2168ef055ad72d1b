"""The paper's claims as numerical checks. A check is evidence, not proof."""
