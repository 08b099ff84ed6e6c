"""Rewrite the tables of theory/validation.md: python docs/make_validation.py --data FOLDER

The package `published` holds the published figures, and computes ours.
"""

if __name__ == "__main__":
    from published.page import main

    main()
