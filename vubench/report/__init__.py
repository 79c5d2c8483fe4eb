"""Private: tables, profiles, figures, the ledger and the HTML report."""
