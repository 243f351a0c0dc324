"""The capacity requirement by least-worst regret, and in de-rated MW (docs/model/capacity-requirement.md)."""
