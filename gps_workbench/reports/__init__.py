"""Results for people and programs: HTML, PDF, CSV and JSON."""
