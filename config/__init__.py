"""Settings, profiles, instrument facts and crisis dates."""
