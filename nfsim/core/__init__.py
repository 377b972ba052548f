"""The SBI runtime that every NF is built on. It knows no particular NF."""
