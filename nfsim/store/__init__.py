"""The SQLite store: transactions, group commit and migrations."""

from nfsim.store.database import NfStore, Store
from nfsim.store.errors import StoreError
from nfsim.store.migrations import Migration
from nfsim.store.transaction import Reader, Transaction

__all__ = ["Migration", "NfStore", "Reader", "Store", "StoreError", "Transaction"]
