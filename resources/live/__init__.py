"""What `regime serve` keeps in a home's live/ folder. No run reads or removes it."""
