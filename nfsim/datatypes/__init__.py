"""3GPP data types as msgspec Structs, a module per specification."""
