//! Questions that once got a wrong answer or an unearned claim.
