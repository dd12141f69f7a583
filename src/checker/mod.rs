//! Verifies certificates.
