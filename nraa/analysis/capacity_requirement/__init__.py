"""The capacity requirement by least-worst regret, and the same in de-rated MW (docs/capacity-requirement.md)."""
