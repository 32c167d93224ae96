"""One module for each subject. Views only gather and show: the rules are the platform's."""
