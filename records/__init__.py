"""Files in and out: the record, its journal and seal, reports and saved sweeps."""
