"""What a run or a scenario shows: metrics, advice, previews and comparison."""
